//! A group of grey or colour segments of one shape: the slices of a volume, the frames of a film.
//!
//! A frame that repeats an earlier one is only named. The others form stacks. A stack is coded as
//! one tall image, so its frames share palettes, trees and counts.

mod contents;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod read;

pub use read::{analyze_frames, decode_frames};
