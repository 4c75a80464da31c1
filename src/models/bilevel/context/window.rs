//! The layout of a [`Window`].

use crate::census::FeatureSpace;

/// The number of bytes at the start of a window in which every bit is a feature.
pub const BYTES: usize = 20;
pub const BITS: usize = 8 * BYTES;
/// The index of the two bytes with the sixteen pixels to the left, the nearest in bit 0. The bytes
/// before them are columns of the pixels above, and of the twin.
pub const LEFT: usize = 16;
/// The index of the byte that describes the pixel's column. `ROW` describes its row. Their meaning
/// depends on the template.
pub const PLACE: usize = 18;
pub const ROW: usize = 19;
/// The index of the score, which is the only feature with more than two values.
pub const SCORE: usize = BYTES;
pub const SCORE_LEVELS: u8 = 64;
/// The index of the other pixels of the 3 × 3 block that ends at this one: the two to the left,
/// then two bits for each column from the right.
pub const CORNER: usize = BYTES + 1;
/// Only in a training sample: `PIXEL` indexes the pixel itself, and `WEIGHT` log₂ of how many
/// pixels the sample stands for.
pub const PIXEL: usize = BYTES + 2;
pub const WEIGHT: usize = BYTES + 3;

/// The features of a pixel that a tree may test.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Window(pub [u8; 32]);

pub fn feature_space() -> FeatureSpace {
    FeatureSpace {
        alphabet: 2,
        max_nodes: i16::MAX as usize,
        levels: [2; BITS].into_iter().chain([SCORE_LEVELS]).collect(),
    }
}

/// The index and the mask of a feature in a window.
#[inline(always)]
pub fn locate(feature: u8) -> (usize, u8) {
    let byte = usize::from(feature / 8);
    (byte, if byte == SCORE { u8::MAX } else { 1 << (feature % 8) })
}
