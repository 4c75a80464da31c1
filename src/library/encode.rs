//! Pixels in memory to a `.cse` file.
//!
//! A `.cse` file always restores some file, so the pixels are coded as the samples of one: a short
//! header, and then the caller's own memory. That file is never put together, and the encoder is told
//! where its pixels lie.

use super::array::{Array, SampleType};
use crate::container::FileType;
use crate::container::directory::MOST_AXES;
use crate::container::limits::checked_image;
use crate::error::{Error, Result};
use crate::format1::netpbm::{spell_header, usual_tuple_type};
use crate::format1::tiff::tags;
use crate::locate::{Located, Locator, StoredArray};
use crate::packing::Layout;
use crate::picture::{Appearance, Image, ImageShape, Number};
use crate::pipeline::{self, Job, Options, Summary};
use crate::stream::{ByteOrder, Input, Source, Store, View};
use image::DynamicImage;
use std::io::Write;
use std::ops::Range;

/// Compresses an image. [`decompress`](crate::decompress) gives it back as a Netpbm file, or as a
/// TIFF file if its samples are floating-point.
///
/// ```
/// let image = image::RgbImage::from_fn(64, 48, |x, y| image::Rgb([x as u8, y as u8, 7]));
/// let mut compressed = Vec::new();
/// let summary = cse2d::encode_image(&image.into(), &mut compressed, &cse2d::Options::default())?;
/// assert_eq!(summary.pixels, 64 * 48);
/// # Ok::<(), cse2d::Error>(())
/// ```
pub fn encode_image(
    image: &DynamicImage,
    mut output: impl Write,
    options: &Options,
) -> Result<Summary, Error> {
    let channels = image.color().channel_count();
    let sample_bytes = usize::from(image.color().bytes_per_pixel() / channels);
    let number = if sample_bytes == 4 { Number::Float } else { Number::Unsigned };
    let size = [image.width().into(), image.height().into(), channels.into()];
    let shape =
        checked_image(size, (ImageShape::maxval_of(8 * sample_bytes), number), options.max_pixels)?;
    // An image's buffer may be longer than its pixels.
    let samples = &image.as_bytes()[..shape.width * shape.height * shape.channels * sample_bytes];
    let (format, header, order) = match number {
        Number::Float => {
            (FileType::Tiff, float_tiff_header(shape, samples.len())?, ByteOrder::Little)
        }
        _ => (FileType::Netpbm, netpbm_header(shape), ByteOrder::Big),
    };
    let (start, image) = (header.len() as u64, Image { shape, appearance: Appearance::default() });
    let page = Located::page(image, start..u64::MAX, &[], Layout::new(shape.depth(), order));
    let locate = |locator: &mut Locator, file: View| locator.found_image(file, page).map(drop);
    VirtualFile { header, samples, sample_bytes, order }.compress(
        format,
        locate,
        &mut output,
        options,
    )
}

/// Compresses an array. [`decode_array`](crate::decode_array) gives it back, and
/// [`decompress`](crate::decompress) gives it as one of NumPy's `.npy` files.
///
/// The last two axes are taken for the rows and columns of its pages. If a short one follows them, it is
/// taken for the channels of a pixel: one of up to 4, or of up to 16 beside long ones. An array with no
/// samples, or with more than 64 axes, is [`Unsupported`](Error::Unsupported).
///
/// ```
/// use cse2d::{Array, Options, SampleType, Selection};
///
/// let samples = (0..5 * 20 * 30).flat_map(|index: i16| (index - 999).to_ne_bytes());
/// let volume = Array::new(vec![5, 20, 30], SampleType::I16, Vec::from_iter(samples))?;
/// let mut compressed = std::io::Cursor::new(Vec::new());
/// cse2d::encode_array(&volume, &mut compressed, &Options::default())?;
///
/// assert_eq!(cse2d::decode_array(compressed, &Selection::default(), &Options::default())?, volume);
/// # Ok::<(), cse2d::Error>(())
/// ```
pub fn encode_array(
    array: &Array<impl AsRef<[u8]>>,
    mut output: impl Write,
    options: &Options,
) -> Result<Summary, Error> {
    if array.bytes().is_empty() || array.axes().len() > MOST_AXES {
        return Err(Error::Unsupported(format!(
            "an array needs a sample, and at most {MOST_AXES} axes"
        )));
    }
    let ((number, depth), order) = (array.sample_type().number_and_depth(), ByteOrder::Little);
    let axes = array.axes().iter().map(|&length| length as u64).collect();
    let stored = StoredArray { axes, number, depth, order };
    let (header, sample_bytes) = (stored.npy_header(), SampleType::bytes(array.sample_type()));
    let start = header.len() as u64;
    let locate = |locator: &mut Locator, file: View| stored.locate(locator, file, start);
    let file = VirtualFile { header, samples: array.bytes(), sample_bytes, order };
    file.compress(FileType::Npy, locate, &mut output, options)
}

fn netpbm_header(shape: ImageShape) -> Vec<u8> {
    let kind = match shape.channels {
        1 => 5,
        3 => 6,
        _ => 7,
    };
    spell_header(kind, shape, usual_tuple_type(shape.channels))
}

/// What comes before the one uncompressed strip of a little-endian TIFF file of RGB or RGBA floats.
fn float_tiff_header(shape: ImageShape, strip_bytes: usize) -> Result<Vec<u8>> {
    /// The samples' depths and formats, four of each, lie between the header and the directory.
    const LISTS: [u16; 8] = [32, 32, 32, 32, 3, 3, 3, 3];
    const DIRECTORY: usize = 8 + size_of_val(&LISTS);
    let has_alpha = shape.channels == 4;
    let start = DIRECTORY + 2 + 12 * (10 + usize::from(has_alpha)) + 4;
    if u32::try_from(start + strip_bytes).is_err() {
        return Err(Error::TooLarge("a TIFF file cannot pass 4 GiB; use encode_array".into()));
    }
    let mut entries = vec![
        (tags::WIDTH, tags::LONG, 1, shape.width),
        (tags::HEIGHT, tags::LONG, 1, shape.height),
        (tags::BITS_PER_SAMPLE, tags::SHORT, shape.channels, 8),
        (tags::COMPRESSION, tags::SHORT, 1, 1),
        (tags::PHOTOMETRIC, tags::SHORT, 1, 2),
        (tags::STRIP_OFFSETS, tags::LONG, 1, start),
        (tags::SAMPLES_PER_PIXEL, tags::SHORT, 1, shape.channels),
        (tags::ROWS_PER_STRIP, tags::LONG, 1, shape.height),
        (tags::STRIP_LENGTHS, tags::LONG, 1, strip_bytes),
    ];
    entries.extend(has_alpha.then_some((tags::EXTRA_SAMPLES, tags::SHORT, 1, 2)));
    entries.push((tags::SAMPLE_FORMAT, tags::SHORT, shape.channels, 16));

    let mut header = [*b"II*\0", (DIRECTORY as u32).to_le_bytes()].concat();
    header.extend(LISTS.into_iter().chain([entries.len() as u16]).flat_map(u16::to_le_bytes));
    for (tag, kind, count, value) in entries {
        header.extend([tag, kind].into_iter().flat_map(u16::to_le_bytes));
        header.extend([count as u32, value as u32].into_iter().flat_map(u32::to_le_bytes));
    }
    header.extend([0; 4]);
    Ok(header)
}

/// A header and some samples in memory, seen as the bytes of one file.
struct VirtualFile<'a> {
    header: Vec<u8>,
    /// In this machine's byte order.
    samples: &'a [u8],
    sample_bytes: usize,
    /// The byte order in which the file shows them.
    order: ByteOrder,
}

impl VirtualFile<'_> {
    fn compress(
        &self,
        format: FileType,
        locate: impl FnOnce(&mut Locator, View) -> Result<()>,
        output: &mut dyn Write,
        options: &Options,
    ) -> Result<Summary> {
        let source = Source::new(Input::Stored(self))?;
        pipeline::compress_located(&source, (format, false), locate, output, Job::new(options))
    }

    fn length(&self) -> u64 {
        (self.header.len() + self.samples.len()) as u64
    }
}

impl Store for VirtualFile<'_> {
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        Store::append(&self.header, range.clone(), bytes)?;
        let among_samples =
            |offset: u64| (offset.min(self.length()) as usize).saturating_sub(self.header.len());
        let wanted = among_samples(range.start)..among_samples(range.end);
        if self.order == ByteOrder::NATIVE || self.sample_bytes == 1 {
            bytes.extend_from_slice(&self.samples[wanted]);
        } else {
            // A sample's bytes are a power of two, so this mirrors an offset within its sample.
            bytes.extend(wanted.map(|offset| self.samples[offset ^ (self.sample_bytes - 1)]));
        }
        Ok(())
    }

    fn length_up_to(&self, most: u64) -> Result<u64> {
        Ok(most.min(self.length()))
    }

    fn known_length(&self) -> Option<u64> {
        Some(self.length())
    }
}
