//! Writes decoded images as a Netpbm, PNG, TIFF, BMP or `.npy` file, for `--to`, `--page` and `--crop`.
//!
//! Images go into an [`ImageSink`], a band of rows at a time. Out come the file and a list of what it
//! lacks. Start at `converter.rs`, the sink for the picture formats. For each image a [`Conversion`]
//! works out the channels and depth that the [`Target`] needs, and converts the samples or refuses to,
//! as `pamtopng` would if it never rounded. The writers themselves are those of `format1`.
//!
//! `array.rs` puts pages together as one array, which `npy.rs` writes. Two sinks stand in front of the
//! others: [`Windowing`] makes 8-bit pictures, and [`PageFiles`] starts a file for each page. Nothing here
//! is the format, and restoring a file uses none of it.

pub mod array;
mod conversion;
mod converter;
mod headers;
mod losses;
mod npy;
mod page_files;
mod recolouring;
mod sink;
mod target;
mod window;

pub use conversion::Conversion;
pub use page_files::{FileContent, MakeFile, PageFiles};
pub use sink::ImageSink;
pub use target::{NamedType, Target, Unwritten};
pub use window::{Window, Windowing};
