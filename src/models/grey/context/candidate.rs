//! An entry of the match tables: a value that may come again, and how often it did.

use crate::vector::{LANES, lanes};

/// A value that no pixel has.
pub const NONE: i32 = -1;

/// An entry holds a value, then its confidence, then part of the subblock's name as a check.
pub(super) const VALUE_MASK: u32 = 0xffff;
pub(super) const CONFIDENCE_SHIFT: u32 = 16;
pub(super) const CONFIDENCE_MASK: u32 = CONFIDENCE_LEVELS as u32 - 1;
pub(super) const SIZE_SHIFT: u32 = 21;
pub(super) const CHECK_MASK: u32 = !0 << SIZE_SHIFT;
/// Confidence counts repeats up to this, and has a flag above for a subblock that never varied.
pub(super) const MOST_REPEATS: u32 = 15;
pub(super) const UNVARIED: u32 = 16;
pub const CONFIDENCE_LEVELS: u8 = 32;

/// The match candidate of each pixel of a packet: an entry with the size of its subblock in place
/// of the check, or zero for nothing.
#[derive(Clone, Copy, Default)]
pub struct Candidates(pub(super) [u32; LANES]);

impl Candidates {
    /// [`NONE`] for nothing.
    #[inline(always)]
    pub fn values(&self) -> [i32; LANES] {
        lanes(|lane| if self.0[lane] == 0 { NONE } else { (self.0[lane] & VALUE_MASK) as i32 })
    }

    #[inline(always)]
    pub fn confidences(&self) -> [i32; LANES] {
        lanes(|lane| (self.0[lane] >> CONFIDENCE_SHIFT & CONFIDENCE_MASK) as i32)
    }

    /// From `ORDERS` for the largest subblock down to zero for nothing.
    #[inline(always)]
    pub fn sizes(&self) -> [i32; LANES] {
        lanes(|lane| (self.0[lane] >> SIZE_SHIFT) as i32)
    }

    /// The size and the confidence at one pixel, as one number.
    #[inline(always)]
    pub fn strength(&self, lane: usize) -> u64 {
        (self.0[lane] >> CONFIDENCE_SHIFT).into()
    }
}
