//! The model for bilevel and two-colour images: a group of pages ↔ a payload.
//!
//! `glyphs` first lifts repeated shapes off the pages. Each remaining pixel is classified by a
//! context tree over its neighbours, like an MA tree in JPEG XL, whose root is the paper's
//! enumeration of small blocks. A glyph with a twin also sees that twin, as in JBIG2's refinement
//! coding. The pixel is then drawn from its leaf's counts (`sent`), or coded by context mixing
//! (`learnt`).
//!
//! Each module imports only from those after it: `encode`, `group`, `book`, `sent` and `learnt`,
//! `tree`, `context`. Start at `book::read_book`.

mod book;
mod context;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod group;
mod learnt;
mod sent;
#[cfg(test)]
mod tests;
mod tree;

pub use book::read_page;
pub use group::{analyze_book, decode_book};
