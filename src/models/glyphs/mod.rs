//! Twins: the shapes that a page repeats, which no local window sees.
//!
//! The glyphs of a book are lifted off its pages and sorted into families. The first of a family is
//! coded like any picture, an exact repeat costs only its place, and a near one is coded beside
//! the votes of the family's earlier members. A page is the union of its glyphs and the rest.

mod book;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod layout;
mod placement;
mod spacing;
mod votes;

pub use book::Book;
pub use layout::{Glyph, Relation};
pub use placement::code_layout;
pub use votes::Votes;
