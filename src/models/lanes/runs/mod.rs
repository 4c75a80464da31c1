//! The model for labels, screens and drawings, where a pixel is a name rather than a quantity:
//! runs, and at edges a choice among the neighbours and what came with them before.

pub mod census;
mod edges;
pub mod end;
mod memory;
mod novel;
mod patterns;
mod read;
pub mod rows;
pub mod scan;

pub use read::read;
