//! Twins: the shapes that a page repeats, which no local window sees.
//!
//! The glyphs of a page are lifted off it and sorted into families. The first of a family is
//! coded like any picture, an exact repeat costs only its place, and a near one is coded beside
//! the votes of the family's earlier members. The page is the union of its glyphs and the rest.

mod layout;
mod placement;
pub mod search;
mod spacing;
mod votes;

pub use layout::{MARGIN, Page, Relation};
pub use placement::code_layout;
pub use votes::Votes;
