//! What LZW, PackBits, BMP run lengths and the fax codes share.
//!
//! Each of them is one *walk* over the plain bytes that predicts the writer's every *choice*. The
//! corrections list the choices that went otherwise. An unpacker runs the same walk to find them.

pub mod bits;
pub mod choices;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
pub mod runs;
#[cfg(test)]
pub mod testing;
