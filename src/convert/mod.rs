//! Writes decoded images as a Netpbm, PNG, TIFF or BMP file, for `--to`, `--page` and `--crop`.
//!
//! Images go into a [`Converter`], a band of rows at a time. Out come the file and a list of what it
//! lacks. For each image a [`Conversion`] works out the channels and depth that the [`Target`] needs, and
//! converts the samples or refuses to, as `pamtopng` would if it never rounded. The writers themselves
//! are those of `format1`. Nothing here is the format, and restoring a file uses none of it.

mod conversion;
mod converter;
mod headers;
mod recolouring;
mod target;

pub use conversion::Conversion;
pub use converter::{Converter, ImageSink};
pub use target::{Target, Unwritten};
