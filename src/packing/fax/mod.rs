//! The fax codes of ITU-T T.4 and T.6. The plain bytes are packed rows, in which 1 is black.

mod codes;
mod kind;
mod line;
mod line_writer;
mod packer;
mod search;
mod settings;
#[cfg(test)]
mod tests;

pub use kind::{Fax, FaxScheme};
pub use packer::FaxPacker;
pub use search::FaxUnpacker;
