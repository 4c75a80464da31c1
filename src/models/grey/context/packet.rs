//! A packet: the pixels that are predicted and classified together, one in each lane of a vector.

use super::features::FEATURES;
use super::matches::NONE;
use super::neighbours::Floats;
use super::wavefront::{SKEW, Wavefront};
use crate::vector::{LANES, lanes, lanes_above, whole};

/// How many values have a symbol that says "the pixel is this": the two matches, then W and N.
pub const CANDIDATES: usize = 4;

/// Up to 16 consecutive pixels of one diagonal, and what the scan has worked out about them.
#[repr(C, align(64))]
pub struct Packet {
    pub prediction: [i32; LANES],
    /// −1 where the blend was rounded up to the prediction, else 1. Residuals and signed features
    /// are multiplied by it, so that mirror-image cases share their counts.
    pub sign: Floats,
    /// All [`NONE`] in a plane with no match model.
    pub candidates: [[i32; LANES]; CANDIDATES],
    /// The level of each feature, by its number. Only those that the scan was asked for are set.
    pub features: [[u8; LANES]; FEATURES.len().next_power_of_two()],
    /// How many lanes hold a pixel.
    pub count: usize,
    pub slice: usize,
    pub diagonal: usize,
    /// The place of its first pixel on the diagonal: see [`Wavefront::places`].
    pub first: usize,
}

impl Packet {
    pub fn empty() -> Self {
        Self {
            prediction: [0; LANES],
            sign: [1.0; LANES],
            candidates: [[NONE; LANES]; CANDIDATES],
            features: Default::default(),
            count: 0,
            slice: 0,
            diagonal: 0,
            first: 0,
        }
    }

    /// Whether `flags` is zero in every lane that holds a pixel.
    #[inline(always)]
    pub fn none_of(&self, flags: [i32; LANES]) -> bool {
        lanes_above(&whole(flags), 0).trailing_zeros() as usize >= self.count
    }

    #[inline(always)]
    pub fn is_as_predicted(&self, values: &[i32; LANES]) -> bool {
        self.none_of(lanes(|lane| i32::from(values[lane] != self.prediction[lane])))
    }

    /// The tile of a pixel within its slice, and its column and row within that tile.
    #[inline(always)]
    pub fn position(&self, front: Wavefront, lane: usize) -> (usize, usize, usize) {
        let (y, tile) = ((self.first + lane) / front.tiles, (self.first + lane) % front.tiles);
        (tile, self.diagonal - SKEW * y, y)
    }
}
