//! Chooses the layers of an image once, and writes them with any counting. `layers.rs` makes the
//! candidates, and `choice.rs` picks among them. No decoder depends on this code.

mod choice;
mod layers;
mod palettes;
mod write;

pub use write::ColourStudy;
