//! The model of JPEG's quantised DCT coefficients.

mod builtin;
mod census;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod head;
mod heat;
mod inputs;
mod learnt;
mod luma;
mod page;
mod quantisers;
mod rans;
mod read;
mod recompressed;
mod scan;
mod side;
mod symbols;
mod taps;
#[cfg(test)]
mod tests;
mod wavefront;
mod weights;
mod zigzag;

#[cfg(not(cse2d_decode_only))]
pub use encode::{GROUP_BLOCKS, encode, joins};
pub use read::{analyze, decode};
