//! The image models of the default method, `census`: rasters go in and a payload comes out, and
//! back.
//!
//! An image is cut into *segments* of whole rows, and consecutive segments form a *group*, which is
//! coded independently of all others. Start at [`decode_group`] in `group.rs`, where the payload's
//! first byte selects the model. Its counterpart is `encode_group`, in `encode/write.rs`.
//!
//! What repeats exactly is first taken out of a group: rectangles by `copies`, and rows and columns by
//! `trim`.
//!
//! Grey and colour images go through `frames` and `colour` to `grey`. Pages of two colours go to
//! `bilevel` and `glyphs`, segmentation masks to `labels`, and most of `--fast` to `lanes`. All but
//! `lanes` are context models with a decision tree, whose counts are sent first (see `census`) or,
//! at `--best`, learnt and mixed (see `mixing`).
//!
//! Only an encoder runs what lies under an `encode` folder, at any depth. Everything else defines
//! the format.

mod accounts;
mod bilevel;
mod colour;
mod copies;
mod counting;
pub mod dct;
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
mod trim;

pub use effort::Effort;
#[cfg(not(cse2d_decode_only))]
pub use encode::{encode_group, joins, split_band};
#[cfg(not(cse2d_decode_only))]
pub use grey::encode::median_guess;
pub use group::{analyze_group, decode_group, is_group};
pub use report::{CostItem, Report};
pub use segment::{band_rows, decode};
