//! A block's directory: the list of its images, of the canvases that hold their samples, and of the
//! groups that code those.
//!
//! A [`Directory`] is read from and written to the bytes of one section. Start at `contents.rs`.
//! Like a TIFF directory, it says where an image's samples are, so `info` and conversions need not
//! run the script. [`Directory::read`] checks the limits, and that each canvas of pixels lies in
//! its image.

mod contents;
mod image;
mod region;

pub use contents::{Canvas, Directory, Listing, MOST_AXES, Segment, UnlistedPages};
pub(super) use region::{put_region, read_region};
