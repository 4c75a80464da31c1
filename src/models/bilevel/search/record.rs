//! The draws of a region, noted while counting so that the writer need not walk the tree again.

use crate::census::{Census, NodeId, RunUrn};
use crate::cse::BlockShape;
use crate::models::accounts::Area;
use crate::models::bilevel::context::{CHUNK, Chunk, Region, Template, Visitor, Weights};
use crate::models::bilevel::tree::{Classifier, ExcludedCounts, block_context, root_count};
use crate::models::glyphs::Page;
use crate::raster::Bitmap;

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
    /// Scans a region, and counts its pixels in `census`.
    pub fn take(
        page: &mut Page,
        region: Region,
        weights: &Weights,
        classifier: &Classifier,
        mut census: Census,
    ) -> (Census, Self) {
        let pixels: usize = region.patches(page).map(|patch| patch.width() * patch.height()).sum();
        let mut recorder = Recorder {
            classifier,
            record: Self { pixels: Vec::with_capacity(pixels + CHUNK), ..Self::default() },
            at_last_run: 0,
        };
        region.scan(page, weights, &mut recorder);
        recorder
            .record
            .pixels
            .iter()
            .for_each(|&pixel| census.count(pixel >> 1, usize::from(pixel & 1)));
        (census, recorder.record)
    }

    pub fn flat(&self) -> RunUrn {
        let ones = self.runs.iter().filter(|run| run.blank < run.length).count() as u32;
        RunUrn { ones, total: ones + self.runs.iter().map(|run| run.blank).sum::<u32>() }
    }
}

struct Recorder<'a> {
    classifier: &'a Classifier,
    record: Record,
    at_last_run: usize,
}

impl Visitor for Recorder<'_> {
    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        let (start, classifier) = (self.record.pixels.len(), self.classifier);
        self.record.pixels.extend_from_slice(&[0; CHUNK]);
        let (noted, mut count) = (&mut self.record.pixels[start..start + CHUNK], 0);
        let pixels = chunk.visit(
            #[inline(always)]
            |context, pixel| {
                noted[count % CHUNK] = classifier.leaf(context) << 1 | u16::from(pixel);
                count += 1;
                pixel
            },
        );
        self.record.pixels.truncate(start + count);
        pixels
    }

    #[inline(always)]
    fn flat_run(&mut self, blank: usize, at: Area) -> usize {
        let pixels = self.record.pixels.len();
        let pixels_before = (pixels - std::mem::replace(&mut self.at_last_run, pixels)) as u32;
        self.record.runs.push(Run { pixels_before, blank: blank as u32, length: at.width as u32 });
        blank
    }
}

impl ExcludedCounts {
    pub fn count<'a>(
        shape: BlockShape,
        patches: impl Iterator<Item = &'a Bitmap>,
        flat: RunUrn,
    ) -> Self {
        let mut margins = vec![0; root_count(shape)];
        for patch in patches {
            let (width, height) = (patch.width(), patch.height());
            for y in 0..height + shape.rows - 1 {
                for x in if y < height { width } else { 0 }..width + shape.columns - 1 {
                    margins[block_context(shape, |back, up| {
                        let (x, y) = (x.wrapping_sub(back), y.wrapping_sub(up));
                        x < width && y < height && patch.get(x, y)
                    })] += 1;
                }
            }
        }
        Self { margins, flat }
    }
}
