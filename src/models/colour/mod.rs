//! Channels to planes and back: equal channels, palettes, and maps of the values in use.

mod channels;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod palette;
mod read;

pub use read::read_samples;
