//! What only an encoder does: find components, and match them. It may change freely: no decoder
//! depends on it.

mod components;
mod find;
mod lines;
mod matching;
mod signature;

pub use find::{find_copies, find_glyphs};
