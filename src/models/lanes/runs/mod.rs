//! The model for labels, screens and drawings, where a pixel is a name and not a quantity.
//!
//! Flat areas are coded as runs. Elsewhere a pixel is a choice among a few candidates, and `novel`
//! codes one that is none of them, much as QOI or WebP's colour cache would. The scan goes row by
//! row, and is shared by encoder and decoder. Start at [`scan`].

pub mod contexts;
mod edges;
mod novel;
mod patterns;
mod read;
pub mod rows;

pub use read::read;

use crate::coding::Coder;
use crate::coding::math::bit_length;
use crate::raster::Shape;
use crate::vector::Words;
use crate::version::{Capability, Version};
use contexts::REPEAT;
use novel::NovelPixels;
use patterns::PatternMemory;
use rows::{MARGIN, PixelPacking, RecentRows};

/// How the rows that differ from the one above are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowMethod {
    Edges,
    Patterns,
    /// As `Patterns`, on each sample's *delta*, its difference from the pixel to its left, like
    /// PNG's Sub filter. The dither of a gradient then looks the same at every level.
    PatternsOfDeltas,
}

impl RowMethod {
    pub fn code(self, coder: &mut impl Coder, version: Version) -> Self {
        if !coder.flag(self != Self::Edges) {
            Self::Edges
        } else if version.has(Capability::RepeatsInGroups)
            && coder.flag(self == Self::PatternsOfDeltas)
        {
            Self::PatternsOfDeltas
        } else {
            Self::Patterns
        }
    }
}

/// Codes every row: a flag for whether it repeats the one above, and otherwise its pixels by
/// `method`.
#[inline(always)]
pub fn scan<V: Words, E: RowCoder>(
    shape: Shape,
    packing: PixelPacking,
    method: RowMethod,
    coder: &mut E,
) {
    let mut memory = (method != RowMethod::Edges).then(|| PatternMemory::new(shape.pixels()));
    let (mut novel, mut rows, mut repeats) =
        (NovelPixels::new(packing), RecentRows::new(shape.width), 0);
    for y in 0..shape.height {
        coder.at(0, y);
        let is_same = coder.is_repeat(y);
        if coder.likely_first(REPEAT.context(repeats.min(1)), is_same.into()) != 0 {
            rows.repeat(repeats);
            repeats += 1;
        } else {
            coder.enter(y, rows.pixels());
            match &mut memory {
                Some(memory) => {
                    patterns::code_row::<V, E>(&mut rows, y, (memory, &mut novel), coder)
                }
                None => edges::code_row::<V, E>(&mut rows, y, &mut novel, coder),
            }
            rows.advance();
            repeats = 0;
        }
        coder.leave(y, &rows.above[MARGIN..][..shape.width], repeats > 0);
    }
}

/// The encoder's or the decoder's side of the scan. A method is given the true value, which is a
/// placeholder when decoding, and returns the coded value.
pub trait RowCoder {
    const WRITES: bool;

    /// Codes a symbol in a context.
    fn symbol(&mut self, context: usize, symbol: usize) -> usize;
    /// Like [`Self::symbol`], but faster if the symbol is usually zero.
    #[inline(always)]
    fn likely_first(&mut self, context: usize, symbol: usize) -> usize {
        self.symbol(context, symbol)
    }
    /// Codes `bits` bits without a model.
    fn raw(&mut self, value: u32, bits: u32) -> u32;

    /// Encoder only: whether a row equals the one above.
    fn is_repeat(&self, _y: usize) -> bool {
        false
    }
    /// Encoder only: fills in the pixels of a row before it is coded.
    fn enter(&mut self, _y: usize, _pixels: &mut [u32]) {}
    /// Decoder only: takes the pixels of a row after it is decoded.
    fn leave(&mut self, _y: usize, _pixels: &[u32], _is_repeat: bool) {}
    /// For `analyze`: says which pixel the next symbols are charged to.
    fn at(&mut self, _x: usize, _y: usize) {}

    /// Codes any number. Below 4 it is its own symbol. Otherwise the symbol gives its bit length,
    /// with an escape from 2¹³ on, and the lower bits are raw.
    #[inline(always)]
    fn number(&mut self, context: usize, number: u32) -> u32 {
        let symbol = if number < 4 { number } else { (bit_length(number) + 1).min(15) };
        let top = match self.symbol(context, symbol as usize) as u32 {
            small @ ..4 => return small,
            15 => self.raw(bit_length(number).saturating_sub(1), 5),
            symbol => symbol - 2,
        };
        1 << top | self.raw(number ^ 1 << top, top)
    }
}

/// Packs flags into a number, the first one lowest.
#[inline(always)]
pub fn pattern<const N: usize>(bits: [bool; N]) -> usize {
    bits.iter().rev().fold(0, |high, &bit| 2 * high + usize::from(bit))
}
