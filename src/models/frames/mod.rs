//! Codes a group of grey or colour segments of one shape: the slices of a volume, the frames of a
//! film, or a single image.
//!
//! A frame that equals an earlier one is only a reference to it. The others form *stacks*. A stack
//! is coded by `colour` as one tall image, so its frames share palettes, trees and counts, and a
//! frame can be predicted from the two before it. There is no motion compensation.
//!
//! The payload is a table of [`Contents`], if there are several frames, and then the code of each
//! stack. Start at [`decode_frames`].

mod contents;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod read;

pub use read::{analyze_frames, decode_frames};
