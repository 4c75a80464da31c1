//! The histogram of each activity class, and the rANS frequencies that it gives.
//!
//! Symbols from 16 up are counted in *bins*, eight per octave, and divide their bin's frequency
//! evenly.

use super::symbols::{CLASSES, ESCAPE, IDLE};
pub use crate::coding::interleaved::PRECISION;
use crate::coding::{Coder, Numbers, Share};
use crate::models::lanes::counts::{MOST_GRADE, frequencies, grade};
use std::ops::Range;

pub const SYMBOLS: usize = 256;
/// The number of bins. The last holds only the escape.
const BINS: usize = 49;

fn symbols_of(bin: usize) -> Range<usize> {
    let first = |bin: usize| match bin {
        ..16 => bin,
        16..48 => (8 + bin % 8) << (bin / 8 - 1),
        _ => usize::from(ESCAPE) + bin - 48,
    };
    first(bin)..first(bin + 1)
}

/// The quantised histograms of one plane, one for each class.
#[derive(Clone)]
pub struct Histograms {
    grades: [[u32; BINS]; IDLE as usize],
}

impl Histograms {
    pub const EMPTY: Self = Self { grades: [[0; BINS]; IDLE as usize] };

    /// Quantises `counts`, which has an entry for each class and symbol.
    pub fn new(counts: &[u32]) -> Self {
        let mut histograms = Self::EMPTY;
        for (grades, counts) in histograms.grades.iter_mut().zip(counts.chunks(SYMBOLS)) {
            *grades = std::array::from_fn(|bin| grade(counts[symbols_of(bin)].iter().sum()));
        }
        histograms
    }

    pub fn classes_used(&self) -> usize {
        self.grades.iter().filter(|grades| **grades != [0; BINS]).count()
    }

    /// Codes the histograms. Each grade is sent as a difference from the previous bin's.
    pub fn code(&mut self, coder: &mut impl Coder) {
        let (mut lengths, mut ends) = (Numbers::default(), Numbers::default());
        let mut changes: [Numbers; 16] = Default::default();
        for grades in &mut self.grades {
            let (escapes, bins) = grades.split_last_mut().expect("there are bins");
            let length = bins.iter().rposition(|&grade| grade > 0).map_or(0, |last| last + 1);
            let length = lengths.code(coder, length as u32, bins.len() as u32) as usize;
            *escapes = ends.code(coder, *escapes, MOST_GRADE.into());
            let mut before = 0;
            for grade in &mut bins[..length] {
                let changes = &mut changes[(before as u32 + 1).ilog2() as usize];
                let change = changes.code_signed(coder, *grade as i32 - before, MOST_GRADE);
                before = (before + change).clamp(0, MOST_GRADE.into());
                *grade = before as u32;
            }
        }
    }

    /// Calls `visit(class, symbol, share)` for each symbol that has a share.
    #[inline(always)]
    pub fn shares(&self, mut visit: impl FnMut(usize, usize, Share)) {
        visit(CLASSES - 1, 0, Share { start: 0, length: 1 << PRECISION });
        for (class, grades) in self.grades.iter().enumerate() {
            let totals = frequencies(grades, |bin| symbols_of(bin).len() as u32, 1 << PRECISION);
            let mut start = 0;
            for (bin, total) in totals.into_iter().enumerate().filter(|&(_, total)| total > 0) {
                let size = symbols_of(bin).len() as u32;
                let (each, spare) = (total / size, total % size);
                for (symbol, index) in symbols_of(bin).zip(0..) {
                    let length = each + u32::from(index < spare);
                    visit(class, symbol, Share { start, length });
                    start += length;
                }
            }
        }
    }
}
