//! What only an encoder does: find palettes, choose layers and write. It may change freely: no
//! decoder depends on it.

mod choice;
mod layers;
mod palettes;
mod write;

pub use write::ColourStudy;
