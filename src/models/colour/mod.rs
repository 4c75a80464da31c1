//! Channels to planes and back: equal channels, palettes, and maps of the values in use.

mod channels;
mod palette;
mod read;
pub mod search;

pub use read::read_samples;
