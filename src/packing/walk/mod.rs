//! What the packers of LZW, PackBits, BMP run lengths and fax share.
//!
//! Each is one *walk* over the plain bytes: an ordinary encoder that predicts every *choice* of the
//! file's writer, such as the next code, and lets a correction override it. An unpacker decodes the
//! real choices and runs the same walk to find which are mispredicted. Start with `choices.rs`.

pub mod bits;
pub mod choices;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
pub mod runs;
#[cfg(test)]
pub mod testing;
