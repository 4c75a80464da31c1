//! What only an encoder does: find components, and match them. It may change freely: no decoder
//! depends on it.

mod components;
mod family;
mod find;
mod lines;
mod matching;
mod shapes;
mod shelves;
mod signature;
mod weeding;

pub use find::lift_glyphs;
pub use matching::Twins;
pub use shapes::ShapeMap;
