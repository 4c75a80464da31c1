//! The model of bilevel images: windows of pixels, and twins for the glyphs that repeat.
//!
//! Each room imports only from those after it: `search`, `page`, `sent` and `learnt`, `tree`,
//! `context`.

mod context;
mod learnt;
mod page;
pub mod search;
mod sent;
#[cfg(test)]
mod tests;
mod tree;

pub use page::read_page;
