//! What a caller asks for, and what it is told.

use crate::container::Method;
use crate::container::directory::Directory;
use crate::container::limits::{BlockLimits, DEFAULT_MAX_PIXELS};
use crate::models::Effort;
use crate::picture::ImageShape;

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
    /// Within a tar file, or with `all`, it is kept as literal bytes instead.
    pub max_pixels: u64,
    /// Whether a file that is no image, or a broken one, is kept as literal bytes and not refused.
    pub all: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            effort: Effort::default(),
            tile: None,
            max_pixels: DEFAULT_MAX_PIXELS,
            all: false,
        }
    }
}

/// The options for one file, and what its caller wants to hear.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub options: &'a Options,
    /// Called on the calling thread with the number of input bytes finished since the last call.
    pub progress: &'a dyn Fn(u64),
    /// Whether compressing restores each block before it is written, and compares it with the input.
    pub verifies: bool,
    /// Whether each member of an archive gets blocks of its own, so that it can be read with no other.
    pub separates_members: bool,
    /// The limits that compressing keeps to.
    pub limits: BlockLimits,
}

impl<'a> Job<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            progress: &|_| (),
            verifies: false,
            separates_members: false,
            limits: BlockLimits::OF_FORMAT,
        }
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
    /// Whether the original comes back byte for byte. That is always so after compressing. Only a
    /// PNG, TIFF or BMP file that release 0.1 compressed is written afresh.
    pub exact: bool,
    /// A sentence for each thing that was not kept. The wording may change.
    pub warnings: Vec<String>,
    pub(crate) uncoded: Vec<Uncoded>,
}

/// Why something that was found in a file stayed literal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Uncoded {
    /// Counted from 0, if it is a page.
    pub page: Option<usize>,
    pub reason: String,
}

impl Summary {
    pub(super) fn count_pages(&mut self, directory: &Directory) {
        directory.new_pages().for_each(|(_, listing)| self.count_page(listing.image.shape));
        let unlisted = directory.unlisted.unwrap_or_default();
        self.images = self.images.saturating_add(unlisted.count);
        self.pixels = self.pixels.saturating_add(unlisted.pixels);
    }

    pub(super) fn count_page(&mut self, shape: ImageShape) {
        self.images = self.images.saturating_add(1);
        self.pixels = self.pixels.saturating_add(shape.pixels());
    }
}
