//! The census method: chooses a model for the pixels by measuring, and codes them with it.
//!
//! What lies under a `search` folder, at any depth, only an encoder runs. All else is the format.

mod accounts;
mod bilevel;
mod colour;
mod counting;
mod effort;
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
mod search;
mod segment;
mod stored;
#[cfg(test)]
mod tests;
mod version;

pub use effort::Effort;
pub use grey::search::median_guess;
pub use group::{analyze_group, decode_group, is_group};
pub use report::{Part, Report};
pub use search::{encode_group, joins, split_band};
pub use segment::{band_rows, decode};
