//! The census method: chooses a model for the pixels by measuring, and codes them with it.
//!
//! What lies under a `encode` folder, at any depth, only an encoder runs. All else is the format.

mod accounts;
mod bilevel;
mod colour;
mod counting;
mod effort;
#[cfg(not(cse2d_decode_only))]
mod encode;
#[cfg(test)]
mod fixtures;
mod frames;
mod glyphs;
mod grey;
mod group;
mod labels;
mod lanes;
mod mixing;
mod report;
mod segment;
mod stored;
#[cfg(test)]
mod tests;

pub use effort::Effort;
#[cfg(not(cse2d_decode_only))]
pub use encode::{encode_group, joins, split_band};
#[cfg(not(cse2d_decode_only))]
pub use grey::encode::median_guess;
pub use group::{analyze_group, decode_group, is_group};
pub use report::{Part, Report};
pub use segment::{band_rows, decode};
