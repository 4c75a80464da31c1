//! The model of a plane of many levels: predictors and matches turn its values into symbols, and
//! the tree tests features of the known subblock.
//!
//! Each room imports only from those after it: `encode`, `planes`, `sent` and `learnt`, `tree`,
//! `context`.

mod context;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod learnt;
mod planes;
mod sent;
#[cfg(test)]
mod tests;
mod tree;

pub use context::Tiling;
pub use planes::{NextPlane, Planes};
