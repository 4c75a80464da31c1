//! The corrections: one walk over a piece that either writes or reads what was not predicted.

mod blocks;
mod bounds;
mod contexts;
mod counts;
mod framing;
mod lengths;
mod mixer;
mod odds;
mod parameters;
mod runs;
mod tokens;
mod trees;
mod walk;

pub use bounds::Boundary;
pub use walk::{Script, Walk};
