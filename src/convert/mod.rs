//! Writes decoded images as a Netpbm, PNG, TIFF or BMP file, for `--to`, `--page` and `--crop`.
//!
//! Images go into a [`Converter`], a band of rows at a time. Out come the file and a list of what it
//! lacks. For each image a [`Plan`] works out the channels and depth that the [`Target`] needs, and
//! converts the samples or refuses to, as `pamtopng` would if it never rounded. The writers themselves
//! are those of `format1`. Nothing here is the format, and restoring a file uses none of it.

mod converter;
mod headers;
mod plan;
mod recolouring;
mod target;

pub use converter::{Converter, ImageSink};
pub use plan::Plan;
pub use target::{Target, Unwritten};

/// Another path to `format1`, by which `pipeline::extract` still imports it.
pub(crate) use crate::format1 as version1;
