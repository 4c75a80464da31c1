//! The model of label maps: segmentations, atlases and masks, slice after slice.
//!
//! A label is a name, not a quantity. So a pixel is asked whether it has the label of each
//! neighbour in turn, and the subblock is the pattern of the neighbours that have it.

mod context;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod escape;
mod header;
mod learnt;
mod read;
mod sent;
#[cfg(test)]
mod tests;

pub use read::read_labels;
