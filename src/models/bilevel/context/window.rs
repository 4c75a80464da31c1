//! The known subblock around a bilevel pixel, as a tree sees it.

use crate::census::FeatureSpace;

/// The bytes of a window that hold one feature in each bit.
pub const BYTES: usize = 20;
pub const BITS: usize = 8 * BYTES;
/// The bytes before this are columns of what lies above the pixel, and of its twin. Then
/// come two with the sixteen pixels to the left, the nearest in bit 0.
pub const LEFT: usize = 16;
/// What else is known of this place in the row, and of the row as a whole.
pub const PLACE: usize = 18;
pub const ROW: usize = 19;
/// The byte after the bits is one more feature: their weighted sum.
pub const SCORE: usize = BYTES;
pub const SCORE_LEVELS: u8 = 64;
/// The other pixels of the 3×3 block that ends at this one: the two to the left, then two bits
/// for each column from the right.
pub const CORNER: usize = BYTES + 1;
/// In a sample: the pixel itself, and log₂ of how many pixels it stands for.
pub const PIXEL: usize = BYTES + 2;
pub const WEIGHT: usize = BYTES + 3;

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

/// The byte that holds a feature, and its bits there.
#[inline(always)]
pub fn locate(feature: u8) -> (usize, u8) {
    let byte = usize::from(feature / 8);
    (byte, if byte == SCORE { u8::MAX } else { 1 << (feature % 8) })
}
