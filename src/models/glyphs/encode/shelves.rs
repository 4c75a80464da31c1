//! The families by their size, to find the few that look most like a glyph.
//!
//! Each size keeps a bounded number, and the one that is dropped is the least lately used. So the
//! work for a glyph is bounded, and a common letter stays within reach however long the book is.

use super::signature::{Cells, distance};
use crate::models::glyphs::layout::MARGIN;

/// How many families are laid over a glyph.
const COMPARED: usize = 12;
/// How many are kept of each size.
const SHELF: usize = 64;
/// How far the sides of a glyph may differ from those of its twin.
const SLACK: usize = MARGIN + 1;

#[derive(Clone, Copy)]
struct Item {
    cells: Cells,
    family: u32,
    /// Scales the distance, in 256ths. A family that is often named is worth a closer look.
    handicap: u32,
    last_use: u32,
}

#[derive(Default)]
pub struct Shelves {
    /// By height, then by width.
    by_size: Vec<Vec<Vec<Item>>>,
    /// For each family, its size and where it was put on the shelf.
    places: Vec<([usize; 2], usize)>,
    clock: u32,
}

impl Shelves {
    /// Adds the next family, whose founder has this size and these cells.
    pub fn add(&mut self, [width, height]: [usize; 2], cells: Cells) {
        if self.by_size.len() <= height {
            self.by_size.resize(height + 1, Vec::new());
        }
        let row = &mut self.by_size[height];
        if row.len() <= width {
            row.resize(width + 1, Vec::new());
        }
        let (shelf, family) = (&mut row[width], self.places.len() as u32);
        let item = Item { cells, family, handicap: handicap(0), last_use: self.clock };
        let place = if shelf.len() < SHELF {
            shelf.push(item);
            shelf.len() - 1
        } else {
            let stalest = (0..shelf.len()).min_by_key(|&place| shelf[place].last_use).unwrap_or(0);
            shelf[stalest] = item;
            stalest
        };
        self.places.push(([width, height], place));
    }

    /// Notes that a family has now been named so many times.
    pub fn note_use(&mut self, family: usize, uses: u32) {
        let ([width, height], place) = self.places[family];
        let item = &mut self.by_size[height][width][place];
        self.clock += 1;
        if item.family as usize == family {
            (item.handicap, item.last_use) = (handicap(uses), self.clock);
        }
    }

    /// The families of about this size whose cells are nearest, the nearest first.
    #[inline(always)]
    pub fn nearest(
        &self,
        [width, height]: [usize; 2],
        cells: &Cells,
    ) -> impl Iterator<Item = usize> + use<> {
        // Each is a distance above a family.
        let mut nearest = [u64::MAX; COMPARED];
        let near = |side: usize, end: usize| {
            side.saturating_sub(SLACK).min(end)..end.min(side + SLACK + 1)
        };
        for row in &self.by_size[near(height, self.by_size.len())] {
            for shelf in &row[near(width, row.len())] {
                for item in shelf {
                    let key = u64::from(distance(&item.cells, cells) * item.handicap) << 32
                        | u64::from(item.family);
                    let mut place = COMPARED - 1;
                    if key < nearest[place] {
                        while place > 0 && key < nearest[place - 1] {
                            nearest[place] = nearest[place - 1];
                            place -= 1;
                        }
                        nearest[place] = key;
                    }
                }
            }
        }
        nearest.into_iter().take_while(|&key| key != u64::MAX).map(|key| key as u32 as usize)
    }
}

fn handicap(uses: u32) -> u32 {
    256 * 12 / (12 + (uses + 1).ilog2())
}
