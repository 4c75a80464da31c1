//! The model of JPEG's quantised DCT coefficients: a group of pictures goes in and a payload comes
//! out, and back. No pixel is ever made.
//!
//! It is linear prediction with a parametric context, as in `lanes`. For each coefficient, two short
//! filters give a mean and a scale, chiefly from how the block's edges would meet its neighbours'.
//! The scale picks a class, and the residual is drawn from that class's counts. The weights and the
//! counts are sent first, so sixteen blocks go through the lanes of a vector at once. At `--best` the
//! counts are learnt instead. Lepton predicts from the edges too, but only the first row and column.
//!
//! Start at `scan.rs`, the one walk for both ends. `surroundings.rs` keeps what is known, `taps.rs` has the
//! filters, and `symbols.rs`, `census.rs` and `rans.rs` draw. `docs/format/coefficients.md` specifies
//! it all.

mod builtin;
mod census;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod head;
mod heat;
mod inputs;
mod learnt;
mod luma;
mod quantisers;
mod rans;
mod read;
mod recompressed;
mod scan;
mod side;
mod surroundings;
mod symbols;
mod taps;
#[cfg(test)]
mod tests;
mod visitor;
mod wavefront;
mod weights;
mod zigzag;

#[cfg(not(cse2d_decode_only))]
pub use encode::{GROUP_BLOCKS, encode, joins};
pub use read::{analyze, decode};
