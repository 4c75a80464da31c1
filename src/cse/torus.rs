//! The flat torus of an image, and its code: all its counts, then its rank among its shifts.

use super::block::BlockShape;
use super::enumeration::{Enumeration, Extent, Observer};
use super::naming::Sites;
use crate::coding::{Coder, Damaged};

/// An image whose opposite edges are joined: the paper's pᵀ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Torus {
    /// The paper's m and n.
    pub shape: BlockShape,
    /// The paper's J, at most 65,536.
    pub alphabet: u32,
    /// Row by row. A reader starts with none.
    pub pixels: Vec<u16>,
}

impl Sites for Torus {
    fn corners(&self, block: BlockShape) -> impl Iterator<Item = (u16, u32)> {
        let width = self.shape.columns;
        let start = ((block.rows - 1) * width).min(self.pixels.len());
        let (wrapped, below) = self.pixels.split_at(start);
        below.chunks_exact(width).chain(wrapped.chunks_exact(width)).flat_map(move |row| {
            let (wrapped, right) = row.split_at(block.columns - 1);
            right.iter().chain(wrapped).map(|&pixel| (pixel, 1))
        })
    }
}

impl Torus {
    /// Codes e(b₂, b₃, …) and ε(rank(p)), from which a reader gets the pixels. Returns the number
    /// of distinct shifts, |\[p\]|.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        observer: &mut impl Observer,
    ) -> Result<u32, Damaged> {
        let positions = self.shape.area() as u32;
        let extent = Extent { alphabet: self.alphabet, positions, largest: self.shape };
        // The m×n blocks are the shifts of the image, so its name among them is its rank.
        let (shifts, rank) = Enumeration::new(coder, extent, self, observer).code()?;
        let distinct = shifts.counts().len() as u32;
        if shifts.counts().any(|count| count * distinct != positions) {
            return Err(Damaged("the subblock counts are not those of one image"));
        }
        let rank = coder.uniform(rank, distinct);
        if !C::WRITES {
            self.pixels = vec![0; self.shape.area()];
            shifts.spell(rank, &mut self.pixels);
        }
        Ok(distinct)
    }

    /// The same image as one row whose symbols are its columns, top pixel most significant: the
    /// paper's x over the extended alphabet, which must have at most 65,536 symbols.
    pub fn fold_columns(&self) -> Self {
        let BlockShape { rows, columns } = self.shape;
        let symbol = |x: usize| {
            let column = self.pixels[x..].iter().step_by(columns);
            column.fold(0, |symbol, &pixel| symbol * self.alphabet + u32::from(pixel)) as u16
        };
        Self {
            shape: BlockShape { rows: 1, columns },
            alphabet: self.alphabet.pow(rows as u32),
            pixels: (0..columns.min(self.pixels.len())).map(symbol).collect(),
        }
    }

    /// Takes its pixels from the result of [`Torus::fold_columns`].
    pub fn unfold_columns(&mut self, line: &Self) {
        let places = (0..self.shape.rows as u32).rev().map(|row| self.alphabet.pow(row));
        let alphabet = self.alphabet;
        let row = |place: u32| {
            line.pixels.iter().map(move |&symbol| (u32::from(symbol) / place % alphabet) as u16)
        };
        self.pixels = places.flat_map(row).collect();
    }
}
