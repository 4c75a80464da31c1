//! The pixels that are coded side by side, and what has been worked out about them.

use super::candidate::NONE;
use super::features::FEATURES;
use super::neighbours::Floats;
use super::wavefront::{SKEW, Wavefront};
use crate::vector::{LANES, lanes, lanes_above, whole};

/// How many values may be named outright: two matches, then the western and northern neighbours.
pub const CANDIDATES: usize = 4;

/// Up to a vector of pixels of one diagonal.
#[repr(C, align(64))]
pub struct Packet {
    pub prediction: [i32; LANES],
    /// −1 where the blend lies below the prediction, else 1. Residuals and features are turned by
    /// it, so that mirrored cases share their counts.
    pub sign: Floats,
    pub candidates: [[i32; LANES]; CANDIDATES],
    pub features: [[u8; LANES]; FEATURES.len().next_power_of_two()],
    pub count: usize,
    pub slice: usize,
    pub diagonal: usize,
    /// The place of its first pixel on the diagonal.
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

    /// Whether the flags of all its pixels are zero.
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
