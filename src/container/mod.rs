//! The `.cse` framing, as `docs/format/README.md` specifies it: a preamble, then blocks.
//!
//! A block stands for a stretch of the original. Its directory lists images and the groups that code
//! them, and its script says how to make the bytes from those and from literals.

mod block;
pub mod directory;
pub mod limits;
mod preamble;
mod reader;
pub mod script;
mod section;
mod tally;
#[cfg(test)]
mod tests;
pub mod v1;

pub use block::{Block, Sections, Stamp};
pub use preamble::{Format, MAGIC, Method, Preamble};
pub use reader::{Opened, Reader, open, open_at};
pub use section::Section;
