//! The corrections: one walk over a piece that either writes or reads what was not predicted.

mod bounds;
mod framing;
mod odds;
mod parameters;
mod tokens;
mod trees;
mod walk;

pub use bounds::Boundary;
pub use walk::{Script, Walk};
