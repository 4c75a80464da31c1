//! The fax codes of ITU-T T.4 and T.6. The plain bytes are packed rows, in which 1 is black.

mod codes;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod kind;
mod line;
mod line_writer;
mod packer;
mod settings;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::FaxUnpacker;
pub use kind::{Fax, FaxScheme};
pub use packer::FaxPacker;
