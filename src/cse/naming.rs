//! What only a writer knows: which block lies at each position, and so the true counts.
//!
//! The block at a position is found from the names of its left and top parts there, and one more
//! pixel. So a shape of any size takes one look-up for each position.

use super::block::{BlockShape, Name};
use super::level::Level;

/// The image that is being counted, as a list of *sites*: the top left corners of its blocks.
pub trait Sites {
    /// For each site in turn, the bottom right pixel of its block of this shape, and the number of
    /// positions that the site stands for.
    fn corners(&self, shape: BlockShape) -> impl Iterator<Item = (u16, u32)>;
}

/// The names of the blocks at every site, for the latest shape of each width.
pub struct Naming<'a, S> {
    sites: &'a S,
    /// By width, and then by site. All start as the empty block λ, and those of width 0 stay so.
    names: Vec<Vec<Name>>,
}

impl<'a, S: Sites> Naming<'a, S> {
    pub fn new(sites: &'a S) -> Self {
        Self { sites, names: vec![vec![0; sites.corners(BlockShape::PIXEL).count()]] }
    }

    /// The true count of each symbol.
    pub fn count_symbols(&self, alphabet: u32) -> Vec<u32> {
        let mut counts = vec![0; alphabet as usize];
        for (symbol, weight) in self.sites.corners(BlockShape::PIXEL) {
            counts[usize::from(symbol)] += weight;
        }
        counts
    }

    /// The true count of each candidate of the next shape.
    pub fn count(&self, shape: BlockShape, candidates: &Level) -> Vec<u32> {
        let lefts = &self.names[shape.columns - 1];
        let tops = self.names.get(shape.columns).unwrap_or(&self.names[0]);
        let mut counts = vec![0; candidates.len()];
        for ((corner, weight), (&left, &top)) in
            self.sites.corners(shape).zip(lefts.iter().zip(tops))
        {
            counts[candidates.name_of(left, top, corner) as usize] += weight;
        }
        counts
    }

    /// Moves on to the next shape, and returns the name of its block at each site.
    pub fn advance(&mut self, shape: BlockShape, level: &Level) -> &[Name] {
        if self.names.len() == shape.columns {
            self.names.push(self.names[0].clone());
        }
        let (narrower, rest) = self.names.split_at_mut(shape.columns);
        let parts = narrower[shape.columns - 1].iter().zip(&mut rest[0]);
        for ((corner, _), (&left, name)) in self.sites.corners(shape).zip(parts) {
            *name = level.name_of(left, *name, corner);
        }
        &rest[0]
    }

    /// The name at the first site of the latest block of this width.
    pub fn first(&self, columns: usize) -> Name {
        self.names[columns].first().copied().unwrap_or(0)
    }
}
