//! The draws of a region, noted while counting so that the writer need not walk the tree again.

use super::walks::Walks;
use crate::census::{BitUrn, NodeId, RunUrn};
use crate::coding::Writer;
use crate::models::accounts::Area;
use crate::models::bilevel::context::{CHUNK, Chunk, Region, Role, Template, Visitor, Weights};
use crate::models::bilevel::tree::{Classifier, RegionHeader};
use crate::models::counting::Counting;
use crate::models::glyphs::Book;

/// A pixel's *class* is its leaf before pruning, or its cell if there is no tree yet.
const CLASSES: usize = 1 << 15;

#[derive(Default)]
pub struct Record {
    /// Each a class, with the pixel in the lowest bit.
    pixels: Vec<u16>,
    runs: Vec<Run>,
    /// For each class, its leaf in the tree that is sent.
    pub leaves: Vec<NodeId>,
}

struct Run {
    /// Since the run before.
    pixels_before: u32,
    blank: u32,
    length: u32,
}

impl Record {
    /// Scans a region that has about so many `expected` pixels outside its runs.
    pub fn take(
        book: &mut Book,
        region: &Region,
        weights: &Weights,
        classifier: Option<&Classifier>,
        expected: usize,
    ) -> Self {
        let record =
            Self { pixels: Vec::with_capacity(expected + expected / 4), ..Self::default() };
        let mut recorder = Recorder { walks: classifier.map(Walks::new), record, at_last_run: 0 };
        region.scan(book, weights, &mut recorder);
        if let Some(walks) = &mut recorder.walks {
            walks.finish(&mut recorder.record.pixels);
        }
        recorder.record
    }

    /// The zeros and ones of the first so many `classes`.
    pub fn counts(&self, classes: usize) -> Vec<[u32; 2]> {
        // Neighbours often have one class, and a count that was just stored is slow to load.
        let mut tables = [(); 4].map(|()| vec![0; 2 * classes]);
        let (fours, rest) = self.pixels.as_chunks::<4>();
        for pixels in fours {
            for (table, &pixel) in tables.iter_mut().zip(pixels) {
                table[usize::from(pixel)] += 1;
            }
        }
        rest.iter().for_each(|&pixel| tables[0][usize::from(pixel)] += 1);
        let sum = |index: usize| tables.iter().map(|table| table[index]).sum();
        (0..classes).map(|class| [sum(2 * class), sum(2 * class + 1)]).collect()
    }

    pub fn flat(&self) -> RunUrn {
        let ones = self.runs.iter().filter(|run| run.blank < run.length).count() as u32;
        RunUrn { ones, total: ones + self.runs.iter().map(|run| run.blank).sum::<u32>() }
    }

    /// Writes the draws from the counts of `header`.
    pub fn write(&self, writer: &mut Writer, header: &RegionHeader, counting: Counting) {
        let (mut urns, mut flat) = (BitUrn::for_leaves(&header.census), header.excluded.flat);
        let mut chances = vec![0; CLASSES];
        for (chance, &leaf) in chances.iter_mut().zip(&self.leaves) {
            *chance = urns[usize::from(leaf)].chance();
        }
        let (chances, mut rest) = (&chances[..CLASSES], &self.pixels[..]);
        for run in self.runs.iter().map(Some).chain([None]) {
            let pixels;
            (pixels, rest) =
                rest.split_at(run.map_or(rest.len(), |run| run.pixels_before as usize));
            let draws = pixels.iter().map(|&pixel| (pixel & 1 != 0, usize::from(pixel >> 1)));
            if counting == Counting::Fixed {
                writer.chances(draws.map(|(pixel, class)| (pixel, chances[class])));
            } else {
                writer.chances(draws.map(|(pixel, class)| {
                    (pixel, urns[usize::from(self.leaves[class])].take(pixel))
                }));
            }
            if let Some(run) = run {
                flat.draw(writer, run.blank, run.length);
            }
        }
    }
}

struct Recorder<'a> {
    walks: Option<Walks<'a>>,
    record: Record,
    at_last_run: usize,
}

impl Visitor for Recorder<'_> {
    const ROLE: Role = Role::Looks;

    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        const BITS: [u16; CHUNK] = [1, 2, 4, 8, 16, 32, 64, 128];
        let mut noted = match &mut self.walks {
            Some(walks) => walks.start(&chunk, &mut self.record.pixels),
            None => chunk.cells(),
        };
        for (class, bit) in noted.iter_mut().zip(BITS) {
            *class = *class << 1 | u16::from(u16::from(chunk.pixels) & bit != 0);
        }
        let end = self.record.pixels.len() + chunk.count;
        self.record.pixels.extend_from_slice(&noted);
        self.record.pixels.truncate(end);
        chunk.pixels
    }

    #[inline(always)]
    fn flat_run(&mut self, blank: usize, at: Area) -> usize {
        let pixels = self.record.pixels.len();
        let pixels_before = (pixels - std::mem::replace(&mut self.at_last_run, pixels)) as u32;
        self.record.runs.push(Run { pixels_before, blank: blank as u32, length: at.width as u32 });
        blank
    }
}
