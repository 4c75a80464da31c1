//! The `.cse` framing, as `docs/format/README.md` specifies it: a preamble, then blocks.
//!
//! This module turns headers into bytes and back, and leaves payloads coded. A [`Block`] restores
//! one byte range of the original. Its `directory` lists images, and the groups that code their
//! pixels. Its `script` says how to make the original's bytes from those pixels, from *literals*
//! (bytes kept verbatim) and from corrections (see `packing`). The directory, script, corrections
//! and literals are each a [`Section`], and the groups' payloads follow them. Start at `block.rs`,
//! and then at [`Reader`], which checks all that it returns against the `limits`.
//!
//! Blocks have marks and checksums of their own, like the members of an lzip file, so `salvage` can
//! go on after damage. The blocks of a tar archive also list its `members`.

mod block;
pub mod directory;
mod input;
pub mod limits;
pub mod members;
mod preamble;
mod reader;
mod salvage;
pub mod script;
mod section;
#[cfg(test)]
mod tests;
pub mod v1;

pub use block::{Block, PayloadCheck, Sections};
pub use preamble::{FileType, MAGIC, Method, Preamble};
pub use reader::{Opened, ParsedFront, Reader, open, open_at};
pub use salvage::Salvage;
pub use section::Section;
