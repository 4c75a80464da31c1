//! Turns the channels of an image into planes for `grey` or `bilevel` to code, and back.
//!
//! A channel that equals an earlier one is not coded. The distinct ones, the *sources*, become
//! *layers*: either one layer of indices into a palette of colours, or one layer for each source.
//! Such a layer holds the source or its difference from another (the subtract-green transform of
//! WebP), and may have its own palette of the values in use (histogram packing). A layer of one
//! level has no pixels to code, one of two levels goes to `bilevel`, and any other to `grey`.
//!
//! Start at [`read_samples`]. The encoder's counterpart is `ColourStudy`, in `encode/`.

mod channels;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod palette;
mod read;

pub use read::read_samples;
