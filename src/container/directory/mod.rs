//! A block's list of its images, of the canvases that hold their samples, and of its groups.
//!
//! It is all that `info` and a conversion need. One that was read is within the limits, and each
//! canvas lies in its image.

mod contents;
mod image;
mod region;

pub use contents::{Canvas, Directory, Listing, MOST_AXES, Segment, UnlistedPages};
pub(super) use region::{put_region, read_region};
