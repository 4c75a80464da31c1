//! The draws of a sheet, noted while counting so that the writer need not walk the tree again.

use super::classifier::Classifier;
use super::scan::{Pen, STRIDE, Stride, Surround};
use super::shade::Weights;
use super::sheet::Sheet;
use crate::census::{Census, NodeId, RunUrn};
use crate::models::glyphs::Page;
use crate::models::ledger::Area;

#[derive(Default)]
pub struct Record {
    /// Each a leaf before pruning, with the pixel in the lowest bit.
    pub pixels: Vec<u16>,
    pub runs: Vec<Run>,
    /// What pruning made of each leaf.
    pub renamed: Vec<NodeId>,
}

pub struct Run {
    /// Since the run before.
    pub pixels_before: u32,
    pub blank: u32,
    pub length: u32,
}

impl Record {
    /// Scans a sheet, and counts its pixels in `census`.
    pub fn take(
        page: &mut Page,
        sheet: Sheet,
        weights: &Weights,
        classifier: &Classifier,
        mut census: Census,
    ) -> (Census, Self) {
        let pixels: usize = sheet.patches(page).map(|patch| patch.width() * patch.height()).sum();
        let mut recorder = Recorder {
            classifier,
            record: Self { pixels: Vec::with_capacity(pixels + STRIDE), ..Self::default() },
            at_last_run: 0,
        };
        sheet.scan(page, weights, &mut recorder);
        recorder
            .record
            .pixels
            .iter()
            .for_each(|&pixel| census.count(pixel >> 1, usize::from(pixel & 1)));
        (census, recorder.record)
    }

    pub fn quiet(&self) -> RunUrn {
        let ones = self.runs.iter().filter(|run| run.blank < run.length).count() as u32;
        RunUrn { ones, total: ones + self.runs.iter().map(|run| run.blank).sum::<u32>() }
    }
}

struct Recorder<'a> {
    classifier: &'a Classifier,
    record: Record,
    at_last_run: usize,
}

impl Pen for Recorder<'_> {
    #[inline(always)]
    fn stride(&mut self, stride: Stride<impl Surround>) -> u8 {
        let (start, classifier) = (self.record.pixels.len(), self.classifier);
        self.record.pixels.extend_from_slice(&[0; STRIDE]);
        let (noted, mut count) = (&mut self.record.pixels[start..start + STRIDE], 0);
        let pixels = stride.visit(
            #[inline(always)]
            |sight, pixel| {
                noted[count % STRIDE] = classifier.leaf(sight) << 1 | u16::from(pixel);
                count += 1;
                pixel
            },
        );
        self.record.pixels.truncate(start + count);
        pixels
    }

    #[inline(always)]
    fn quiet_run(&mut self, blank: usize, at: Area) -> usize {
        let pixels = self.record.pixels.len();
        let pixels_before = (pixels - std::mem::replace(&mut self.at_last_run, pixels)) as u32;
        self.record.runs.push(Run { pixels_before, blank: blank as u32, length: at.width as u32 });
        blank
    }
}
