//! File → images → segments → methods, and back.
//!
//! The calling thread reads and writes, in order, while the current rayon pool codes a bounded
//! number of segments. A pool of one thread is left alone, and calls may be nested in a pool.

mod checksum;
mod codec;
mod compress;
mod cutter;
mod decompress;
mod inspect;
mod ordered;
mod verify;

pub use crate::container::{Format, Method};
pub use crate::formats::{Content, Target, sniff};
pub use codec::scheme;
pub use compress::compress;
pub use decompress::{decompress, test};
pub use inspect::{Info, inspect, walk};
pub use verify::restores;

use crate::container::Record;
use crate::container::limits::DEFAULT_MAX_PIXELS;
use crate::models::Effort;

/// How to compress. Start from [`Options::default`] and set the fields that matter.
///
/// ```
/// let mut options = cse2d::Options::default();
/// options.effort = cse2d::Effort::Best;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How the pixels are coded.
    pub method: Method,
    /// How much time [`Method::Census`] spends. The other methods ignore it.
    pub effort: Effort,
    /// The side of a tile for [`Method::Full`] and [`Method::Lines`], if not the method's default.
    /// One past the method's limit is [`Unsupported`](crate::Error::Unsupported). The census ignores it.
    pub tile: Option<usize>,
    /// An image with more pixels is refused, in either direction. The default is 2³⁴.
    pub max_pixels: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            effort: Effort::default(),
            tile: None,
            max_pixels: DEFAULT_MAX_PIXELS,
        }
    }
}

/// The options for one file, and what its caller knows and wants to hear.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub options: &'a Options,
    /// The length of the input, if it is a regular file. It lets a truncated image be refused
    /// before any work, and never changes the output.
    pub input_length: Option<u64>,
    /// Told, on the calling thread, how many more bytes of the input are done with.
    pub progress: &'a dyn Fn(u64),
}

impl<'a> Job<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, input_length: None, progress: &|_| () }
    }
}

/// What was done with one file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The length of the image file that was read or written.
    pub image_bytes: u64,
    /// The length of the `.cse` file.
    pub compressed_bytes: u64,
    /// The number of images, pages or frames.
    pub images: u64,
    /// The pixels in all of them.
    pub pixels: u64,
    /// Whether the original comes back byte for byte, and not only with its samples and metadata.
    pub exact: bool,
    /// A sentence for each thing that was not kept. The wording may change.
    pub warnings: Vec<String>,
}

impl Summary {
    fn count<Rows>(&mut self, record: &Record<Rows>) {
        if let Some(image) = &record.image {
            self.images += 1;
            self.pixels = self.pixels.saturating_add(image.shape.pixels() as u64);
        }
    }
}
