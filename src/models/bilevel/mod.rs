//! The model of bilevel images: windows of pixels, and twins for the glyphs that repeat.
//!
//! Each room imports only from those after it: `encode`, `group`, `book`, `sent` and `learnt`, `tree`,
//! `context`.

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
