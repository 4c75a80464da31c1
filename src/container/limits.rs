//! The limits that every header is held to, an image's or a `.cse` file's, before any allocation.

use crate::error::{Error, Result};
use crate::raster::Shape;

/// The longest side of an image.
pub const MAX_SIDE: u64 = 1 << 24;
/// The most samples in a row, and so in any segment.
const MAX_ROW_SAMPLES: u64 = 4 * MAX_SIDE;
/// The most pixels in one image, unless the options say otherwise.
pub const DEFAULT_MAX_PIXELS: u64 = 1 << 34;
/// The most bytes in one header or other block of side data.
pub const MAX_SIDE_DATA: usize = 64 << 20;

/// The shape of an image whose header is within the limits. `maxval` is not zero.
pub fn checked_shape(
    [width, height, channels]: [u64; 3],
    maxval: u16,
    max_pixels: u64,
) -> Result<Shape> {
    let size = || format!("the image is {width}×{height}");
    if width == 0 || height == 0 || channels == 0 {
        return Err(Error::Malformed(format!("{}×{channels}, and so has no samples", size())));
    }
    let excess = if width.max(height) > MAX_SIDE {
        format!("{}; the limit is {MAX_SIDE} pixels a side", size())
    } else if width * height > max_pixels.min(usize::MAX as u64 / 64) {
        format!("{}; the limit is {max_pixels} pixels, and --max-pixels raises it", size())
    } else if channels > Shape::MAX_CHANNELS as u64 {
        format!("the image has {channels} channels; the limit is {}", Shape::MAX_CHANNELS)
    } else if width * channels > MAX_ROW_SAMPLES {
        format!("{}×{channels}; the limit is {MAX_ROW_SAMPLES} samples in a row", size())
    } else {
        let [width, height, channels] = [width, height, channels].map(|number| number as usize);
        return Ok(Shape { width, height, channels, maxval });
    };
    Err(Error::TooLarge(excess))
}

/// Refuses a block of side data that is past the limit.
pub fn check_side_data(length: usize) -> Result<()> {
    if length <= MAX_SIDE_DATA {
        return Ok(());
    }
    let limit = MAX_SIDE_DATA >> 20;
    Err(Error::TooLarge(format!("a header or other metadata is over the limit of {limit} MiB")))
}
