//! The limits that every header is held to, an image's or a `.cse` file's, before any allocation.
//!
//! They also keep sizes within `usize` on a 32-bit platform. The bytes of a whole image fit in 32 bits
//! there, and on every platform a segment has at most 2²⁶ samples and a block at most 2³¹ pixels. A
//! product that these bounds do not cover is taken in `u64`.

use crate::error::{Error, Result};
use crate::models::band_rows;
use crate::picture::{ImageShape, Number};
use crate::raster::Shape;

/// The longest side of an image.
pub const MAX_SIDE: u64 = 1 << 24;
/// The most samples in a row, and so in any segment.
const MAX_ROW_SAMPLES: u64 = 4 * MAX_SIDE;
/// The most pixels in one image, unless the options say otherwise.
pub const DEFAULT_MAX_PIXELS: u64 = 1 << 34;
/// The most bytes in one header or other block of side data.
pub const MAX_SIDE_DATA: usize = 64 << 20;

/// The most channels of an image. Only [`Shape::MAX_CHANNELS`] of them can be coded together.
const MAX_CHANNELS: u64 = 65535;

/// The most 8×8 blocks of JPEG coefficients in a segment. They take 64 MiB.
pub const SEGMENT_BLOCKS: usize = 1 << 19;
/// How many times a block's script may scan each 8×8 block of JPEG coefficients, on average. It
/// bounds a decoder's time.
pub const SCANS_OF_A_BLOCK: u64 = 128;
/// The most steps that are open at once.
pub const OPEN_STEPS: usize = 8;

/// What one block may hold, which bounds a reader's memory.
///
/// The encoder aims below these limits, and then has the reader's own code check each block that it
/// is about to write. Tests make them small.
#[derive(Clone, Copy, Debug)]
pub struct BlockLimits {
    /// The most images, canvases, segments and members, each.
    pub entries: usize,
    /// The most memory that the canvases take.
    pub sample_bytes: u64,
    // The longest sections, once they are decompressed.
    pub directory_bytes: usize,
    pub member_bytes: usize,
    pub script_bytes: usize,
    pub correction_bytes: usize,
    pub literal_bytes: usize,
    /// The most plain bytes that all open steps together may buffer before they are packed.
    pub waiting_bytes: usize,
}

impl BlockLimits {
    pub const OF_FORMAT: Self = Self {
        entries: 1 << 17,
        sample_bytes: 256 << 20,
        directory_bytes: 8 << 20,
        member_bytes: 16 << 20,
        script_bytes: 16 << 20,
        correction_bytes: 48 << 20,
        literal_bytes: 16 << 20,
        waiting_bytes: 128 << 20,
    };

    pub fn check_waiting(&self, bytes: usize) -> Result<()> {
        if bytes <= self.waiting_bytes {
            return Ok(());
        }
        Err(Error::damaged("a block gives its steps more bytes than it may"))
    }
}

/// Checks the numbers of an image's header against the limits, and returns its shape. `maxval` must
/// not be zero.
pub fn checked_image(
    [width, height, channels]: [u64; 3],
    (maxval, number): (u64, Number),
    max_pixels: u64,
) -> Result<ImageShape> {
    let size = || format!("the image is {width}×{height}");
    if width == 0 || height == 0 || channels == 0 {
        return Err(Error::Malformed(format!("{}×{channels}, and so has no samples", size())));
    }
    let row_samples =
        if maxval > u64::from(u16::MAX) { MAX_ROW_SAMPLES / 4 } else { MAX_ROW_SAMPLES };
    let excess = if width.max(height) > MAX_SIDE {
        format!("{}; the limit is {MAX_SIDE} pixels a side", size())
    } else if width * height > max_pixels {
        format!("{}; the limit is {max_pixels} pixels, and --max-pixels raises it", size())
    } else if channels > MAX_CHANNELS {
        format!("the image has {channels} channels; the limit is {MAX_CHANNELS}")
    } else if width * channels > row_samples {
        format!("{}×{channels}; the limit is {row_samples} samples in a row", size())
    } else {
        let [width, height, channels] = [width, height, channels].map(|number| number as usize);
        let shape = ImageShape { width, height, channels, maxval, number };
        let bytes = shape.pixels() * (channels * shape.depth().div_ceil(8)) as u64;
        return addressable(bytes, size).map(|_| shape);
    };
    Err(Error::TooLarge(excess))
}

/// A size that a file claims, as a `usize`. Only a 32-bit platform can refuse it, and `claim` then says
/// what is too large.
pub fn addressable(size: u64, claim: impl FnOnce() -> String) -> Result<usize> {
    let refusal = |_| Error::TooLarge(format!("{}, which needs a 64-bit platform", claim()));
    usize::try_from(size).map_err(refusal)
}

/// Like [`checked_image`], for an image that a raster can hold: unsigned, narrow and of few channels.
pub fn checked_shape(size: [u64; 3], maxval: u16, max_pixels: u64) -> Result<Shape> {
    if size[2] > Shape::MAX_CHANNELS as u64 {
        let (channels, limit) = (size[2], Shape::MAX_CHANNELS);
        return Err(Error::TooLarge(format!(
            "the image has {channels} channels; the limit is {limit}"
        )));
    }
    let ImageShape { width, height, channels, .. } =
        checked_image(size, (maxval.into(), Number::Unsigned), max_pixels)?;
    Ok(Shape { width, height, channels, maxval })
}

/// The most rows that a segment of this width and depth may have.
pub fn segment_rows(shape: ImageShape) -> usize {
    let ImageShape { width, height, channels, .. } = shape;
    let narrow = band_rows(Shape { width, height, channels, maxval: u16::MAX });
    if shape.narrow().is_some() { narrow } else { narrow.div_ceil(4) }
}

/// Refuses a block of side data that is past the limit.
pub fn check_side_data(length: usize) -> Result<()> {
    if length <= MAX_SIDE_DATA {
        return Ok(());
    }
    let limit = MAX_SIDE_DATA >> 20;
    Err(Error::TooLarge(format!("a header or other metadata is over the limit of {limit} MiB")))
}
