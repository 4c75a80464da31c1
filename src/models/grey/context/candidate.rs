//! An entry of the match tables: a value that may come again, and how often it did.

use crate::vector::{LANES, lanes};

/// Stands for "no candidate". No pixel has this value.
pub const NONE: i32 = -1;

/// A table entry holds the value in bits 0 to 15, its confidence in bits 16 to 20, and the top 11
/// bits of the context's hash as a check.
pub(super) const VALUE_MASK: u32 = 0xffff;
pub(super) const CONFIDENCE_SHIFT: u32 = 16;
pub(super) const CONFIDENCE_MASK: u32 = CONFIDENCE_LEVELS as u32 - 1;
pub(super) const SIZE_SHIFT: u32 = 21;
pub(super) const CHECK_MASK: u32 = !0 << SIZE_SHIFT;
/// The low four bits of a confidence count how often the value has repeated.
pub(super) const MOST_REPEATS: u32 = 15;
/// The top bit of a confidence: no other value has ever followed this context.
pub(super) const UNVARIED: u32 = 16;
pub const CONFIDENCE_LEVELS: u8 = 32;

/// A match for each pixel of a packet. Each is a table entry with the size of its context in place
/// of the check, or zero if there is no match.
#[derive(Clone, Copy, Default)]
pub struct Candidates(pub(super) [u32; LANES]);

impl Candidates {
    /// The value that each match predicts, or [`NONE`].
    #[inline(always)]
    pub fn values(&self) -> [i32; LANES] {
        lanes(|lane| if self.0[lane] == 0 { NONE } else { (self.0[lane] & VALUE_MASK) as i32 })
    }

    #[inline(always)]
    pub fn confidences(&self) -> [i32; LANES] {
        lanes(|lane| (self.0[lane] >> CONFIDENCE_SHIFT & CONFIDENCE_MASK) as i32)
    }

    /// The size of each match's context: [`ORDERS`] for the largest, down to 0 for no match.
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
