//! The paper's loop over B(p): codes the counts of all blocks up to some shape, by height and then
//! by width.
//!
//! Every finished level satisfies eq:CD1 to eq:CD3, whatever bytes a reader was given. So it has at
//! most one block for each position, which bounds the time and memory of the next level.

use super::block::{BlockShape, Name, SIDES, Subblock};
use super::bounds::{CountRange, Marginals};
use super::candidates::{has_cores, join};
use super::dictionary::Dictionary;
use super::level::{Level, Parents};
use super::naming::{Naming, Sites};
use crate::coding::{Coder, Damaged};

/// What writer and reader both know before the first count.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The number of pixel values: the paper's J, at most 65,536.
    pub alphabet: u32,
    /// The number of positions on the torus: the paper's mn, or N(λ).
    pub positions: u32,
    /// The last shape to count.
    pub largest: BlockShape,
}

/// Watches an enumeration, and has no effect on its bits.
pub trait Observer {
    /// Whether to visit the shapes wider than a [settled](Level::is_settled) one too, although all
    /// their counts are forced.
    const SEES_ALL: bool = false;

    /// Called when a candidate's count has been coded within `range`. The candidates without cores
    /// come first.
    fn count(&mut self, _shape: BlockShape, _candidate: &Subblock, _range: CountRange) {}

    /// Called when a shape is complete. For a writer, the slice has the name of the block at each
    /// site.
    fn level(&mut self, _shape: BlockShape, _level: &Level, _names: &[Name]) {}
}

impl Observer for () {}

/// The writer or the reader of an enumeration.
pub struct Enumeration<'a, C, S, O> {
    coder: &'a mut C,
    naming: Naming<'a, S>,
    observer: &'a mut O,
    extent: Extent,
}

impl<'a, C: Coder, S: Sites, O: Observer> Enumeration<'a, C, S, O> {
    /// A reader passes no sites.
    pub fn new(coder: &'a mut C, extent: Extent, sites: &'a S, observer: &'a mut O) -> Self {
        Self { coder, naming: Naming::new(sites), observer, extent }
    }

    /// Codes all the counts. Returns the blocks of the largest shape and, for a writer, the name of
    /// the one at the first site.
    pub fn code(mut self) -> Result<(Dictionary, Name), Damaged> {
        let largest = self.extent.largest;
        let empty = Level::empty_block(self.extent.positions);
        let mut single_columns = Vec::with_capacity(largest.rows);
        let mut above: Vec<Level> = Vec::new();
        for rows in 1..=largest.rows {
            let mut current: Vec<Level> = Vec::with_capacity(above.len());
            for columns in 1..=largest.columns {
                // A taller shape settles no later, so only the first height finds nothing above.
                let shorter = above.get(columns - 1).unwrap_or(&empty);
                let parents = Parents { narrower: current.last().unwrap_or(&empty), shorter };
                let level = self.code_level(BlockShape { rows, columns }, parents)?;
                let done = level.is_settled() && !O::SEES_ALL;
                current.push(level);
                if done {
                    break;
                }
            }
            single_columns.push(current[0].clone());
            above = current;
        }
        let first = self.naming.first(above.len());
        Ok((Dictionary::new(largest, single_columns, above), first))
    }

    fn code_level(&mut self, shape: BlockShape, parents: Parents) -> Result<Level, Damaged> {
        let counted = if shape == BlockShape::PIXEL {
            self.code_symbols()
        } else {
            self.code_candidates(shape, parents)?
        };
        let level = Level::of_occurring(counted, parents);
        let names = self.naming.advance(shape, &level);
        self.observer.level(shape, &level, names);
        Ok(level)
    }

    /// Codes the counts of single pixels, the paper's (P-i) and (C-i). It stops once they add up to
    /// all the positions.
    fn code_symbols(&mut self) -> Vec<Subblock> {
        let Extent { alphabet, positions: mut remainder, .. } = self.extent;
        let truth = if C::WRITES { self.naming.count_symbols(alphabet) } else { Vec::new() };
        let mut occurring = Vec::new();
        for symbol in 0..alphabet {
            if remainder == 0 && !O::SEES_ALL {
                break;
            }
            let least = if symbol + 1 == alphabet { remainder } else { 0 };
            let range = CountRange { least, most: remainder };
            let count = range.code(self.coder, if C::WRITES { truth[symbol as usize] } else { 0 });
            let block = Subblock { corner: symbol as u16, count, ..Subblock::default() };
            self.observer.count(BlockShape::PIXEL, &block, range);
            if count > 0 {
                occurring.push(block);
                remainder -= count;
            }
        }
        occurring
    }

    /// Codes the counts of one larger shape, the paper's (P-ii) and (C-ii). Candidates without
    /// cores go first, since their counts are free and narrow the bounds of the others.
    fn code_candidates(
        &mut self,
        shape: BlockShape,
        parents: Parents,
    ) -> Result<Vec<Subblock>, Damaged> {
        let mut candidates = join(shape, parents);
        let mut marginals = Marginals::new(parents);
        let mut open = Vec::new();
        let by_side = parents.by_side();
        for (index, candidate) in candidates.iter_mut().enumerate() {
            let parts = SIDES.map(|side| &by_side[side][candidate.parts[side] as usize]);
            if has_cores(parts) {
                open.push(index);
            } else {
                candidate.count = parts.iter().fold(u32::MAX, |least, part| least.min(part.count));
                marginals.deduct(candidate)?;
                self.observer.count(shape, candidate, CountRange::exactly(candidate.count));
            }
        }

        let mut truth = Vec::new();
        if C::WRITES && !open.is_empty() {
            let indexed = Level::indexed(candidates, parents.narrower.len());
            truth = self.naming.count(shape, &indexed);
            candidates = indexed.into_blocks();
        }
        let reservations: Vec<u32> =
            open.iter().map(|&at| marginals.enqueue(&candidates[at])).collect();
        for (index, reserved) in open.into_iter().zip(reservations) {
            let candidate = &mut candidates[index];
            let range = marginals.dequeue(candidate, reserved)?;
            candidate.count = range.code(self.coder, if C::WRITES { truth[index] } else { 0 });
            marginals.deduct(candidate)?;
            self.observer.count(shape, candidate, range);
        }
        marginals.finish()?;
        Ok(candidates)
    }
}
