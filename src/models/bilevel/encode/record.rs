//! The log of a patch set's draws. It is made while counting, so that writing need not classify the
//! pixels again.

use crate::census::{BitUrn, NodeId, RunUrn};
use crate::coding::Writer;
use crate::models::accounts::Area;
use crate::models::bilevel::context::{
    CHUNK, Chunk, PatchSet, Role, Template, Visitor, Weights, Window,
};
use crate::models::bilevel::tree::{Classifier, INNER, PatchSetHeader};
use crate::models::counting::Counting;
use crate::models::glyphs::Book;

/// The bound on a pixel's *class*: its leaf before pruning, or its cell if there is no tree yet.
const CLASSES: usize = 1 << 15;

/// Every pixel and flat run of a patch set, in coding order.
#[derive(Default)]
pub struct DrawLog {
    /// For each pixel that is not flat, `class << 1 | pixel`.
    pixels: Vec<u16>,
    runs: Vec<FlatRun>,
    /// For each class, its leaf in the tree that is sent.
    pub leaves: Vec<NodeId>,
}

/// A stretch of `length` flat pixels, of which `blank` come before any ink.
struct FlatRun {
    /// The pixels logged since the previous run.
    pixels_before: u32,
    blank: u32,
    length: u32,
}

impl DrawLog {
    /// Scans a patch set, of which about `expected` pixels are not flat.
    pub fn take(
        book: &mut Book,
        patch_set: &PatchSet,
        weights: &Weights,
        classifier: Option<&Classifier>,
        expected: usize,
    ) -> Self {
        let record =
            Self { pixels: Vec::with_capacity(expected + expected / 4), ..Self::default() };
        let mut recorder =
            Recorder { batch: classifier.map(BatchClassifier::new), record, at_last_run: 0 };
        patch_set.scan(book, weights, &mut recorder);
        if let Some(batch) = &mut recorder.batch {
            batch.finish(&mut recorder.record.pixels);
        }
        recorder.record
    }

    /// The number of zeros and ones in each of the first `classes` classes.
    pub fn counts(&self, classes: usize) -> Vec<[u32; 2]> {
        // Neighbours often have the same class. Four tables keep each increment from waiting for
        // the last.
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

    /// The counts of the flat pixels.
    pub fn flat(&self) -> RunUrn {
        let ones = self.runs.iter().filter(|run| run.blank < run.length).count() as u32;
        RunUrn { ones, total: ones + self.runs.iter().map(|run| run.blank).sum::<u32>() }
    }

    /// Writes the pixels by drawing them from the counts in `header`.
    pub fn write(&self, writer: &mut Writer, header: &PatchSetHeader, counting: Counting) {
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
    batch: Option<BatchClassifier<'a>>,
    record: DrawLog,
    at_last_run: usize,
}

impl Visitor for Recorder<'_> {
    const ROLE: Role = Role::Looks;

    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        const BITS: [u16; CHUNK] = [1, 2, 4, 8, 16, 32, 64, 128];
        let mut noted = match &mut self.batch {
            Some(batch) => batch.start(&chunk, &mut self.record.pixels),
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
        self.record.runs.push(FlatRun {
            pixels_before,
            blank: blank as u32,
            length: at.width as u32,
        });
        blank
    }
}

/// The windows in one batch.
const WAITING: usize = 256;

/// A window of the batch that has not yet reached a leaf.
#[derive(Clone, Copy, Default)]
struct Pending {
    node: NodeId,
    slot: u8,
}

/// Finds the leaves of many windows together.
///
/// A single descent waits for each load and ends with a mispredicted branch. An encoder knows all
/// its pixels, so it can move every waiting window down one level without branching, and repeat.
pub struct BatchClassifier<'a> {
    classifier: &'a Classifier,
    /// For each slot: a window, the node that it has reached, and the index of its draw.
    windows: [Window; WAITING],
    nodes: [NodeId; WAITING],
    places: [u32; WAITING],
    count: usize,
}

impl<'a> BatchClassifier<'a> {
    pub fn new(classifier: &'a Classifier) -> Self {
        let windows = [Window::default(); WAITING];
        Self { classifier, windows, nodes: [0; WAITING], places: [0; WAITING], count: 0 }
    }

    /// Returns the leaves of a chunk whose draws will be appended to `draws`. A leaf that the cell
    /// does not determine is returned as 0, and filled in by [`Self::finish`].
    #[inline(always)]
    pub fn start(&mut self, chunk: &Chunk<impl Template>, draws: &mut [u16]) -> [NodeId; CHUNK] {
        if self.count + CHUNK > WAITING {
            self.finish(draws);
        }
        let (cells, mut leaves, mut inner) = (chunk.cells(), [0; CHUNK], 0u32);
        for step in 0..CHUNK {
            let id = self.classifier.entry(cells[step].into());
            leaves[step] = if id & INNER == 0 { id } else { 0 };
            inner |= u32::from(id & INNER != 0) << step;
        }
        inner &= (1 << chunk.count) - 1;
        while inner != 0 {
            let (step, slot) = (inner.trailing_zeros() as usize % CHUNK, self.count % WAITING);
            self.windows[slot] = chunk.context(step, cells[step]).window();
            self.nodes[slot] = self.classifier.entry(cells[step].into());
            self.places[slot] = (draws.len() + step) as u32;
            self.count += 1;
            inner &= inner - 1;
        }
        leaves
    }

    /// Completes the batch, and ORs each leaf into its draw, above the pixel's bit.
    pub fn finish(&mut self, draws: &mut [u16]) {
        let mut pending: [Pending; WAITING] =
            std::array::from_fn(|slot| Pending { node: self.nodes[slot], slot: slot as u8 });
        let mut going = self.count;
        while going > 0 {
            for index in 0..std::mem::take(&mut going) {
                let Pending { node, slot } = pending[index % WAITING];
                let node = self.classifier.step(node, &self.windows[usize::from(slot)]);
                self.nodes[usize::from(slot)] = node;
                pending[going % WAITING] = Pending { node, slot };
                going += usize::from(node & INNER != 0);
            }
        }
        for (&place, leaf) in
            self.places.iter().zip(self.nodes).take(std::mem::take(&mut self.count))
        {
            draws[place as usize] |= leaf << 1;
        }
    }
}
