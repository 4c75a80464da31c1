//! The first page of a `.cse` file as an image of the `image` crate.

use crate::convert::{Conversion, ImageSink, Target};
use crate::error::{Error, Result};
use crate::packing::Layout;
use crate::picture::{ColourModel, Image, ImageShape, Number, Pixels, Region};
use crate::pipeline::{self, Job, Options, Selection};
use crate::stream::{ByteOrder, Input, Spool, Store, View};
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageResult};
use std::io::Read;

/// Decodes the first page of a `.cse` file, whatever its original was. Of the options, only the
/// pixel limit applies.
///
/// A palette is looked up, and samples of 1, 2 or 4 bits are scaled to 8. Others keep their values.
/// Grey floating-point samples come as RGB, since the `image` crate has no type for them.
/// An image that the `image` crate has no type for, such as one with negative integers or with CMYK,
/// is [`Unsupported`](Error::Unsupported). [`decode_array`](crate::decode_array) gives those, and other pages.
///
/// ```
/// let image = image::DynamicImage::from(image::GrayImage::from_fn(64, 48, |x, y| image::Luma([(x * y) as u8])));
/// let (options, mut compressed) = (cse2d::Options::default(), Vec::new());
/// cse2d::encode_image(&image, &mut compressed, &options)?;
/// assert_eq!(cse2d::decode_image(&compressed[..], &options)?, image);
/// # Ok::<(), cse2d::Error>(())
/// ```
pub fn decode_image(mut input: impl Read, options: &Options) -> Result<DynamicImage, Error> {
    let file = Spool::of_all(&mut input)?;
    let page = FirstPage::open(&file, options)?;
    usize::try_from(page.total_bytes())
        .ok()
        .filter(|&bytes| Vec::<u8>::new().try_reserve_exact(bytes).is_ok())
        .ok_or_else(|| Error::TooLarge("the image does not fit in memory".into()))?;
    DynamicImage::from_decoder(OwnErrors(page, &file)).map_err(|error| match error {
        ImageError::IoError(cause) => cause.downcast().unwrap_or_else(Error::Read),
        other => Error::TooLarge(other.to_string()),
    })
}

pub const FIRST_PAGE: Selection = Selection { pages: Some(0..=0), crop: None, colours: false };

/// The first page of a file, whose size and type are known and whose pixels are not yet decoded.
pub struct FirstPage {
    /// The restored original, if the page stayed literal.
    original: Option<Spool>,
    options: Options,
    conversion: Conversion,
    pub colour_type: ColorType,
}

impl FirstPage {
    /// It is quick, unless the page stayed literal: then it restores the original.
    pub fn open(file: &dyn Store, options: &Options) -> Result<Self> {
        let (job, mut original, mut first) = (Job::new(options), None, FirstImage(None));
        if pipeline::literal_pages(View::of(file), &FIRST_PAGE, job)?.is_some() {
            pipeline::restore(Input::Stored(file), original.insert(Spool::default()), job)?;
        }
        let outcome = extract(file, original.as_ref(), &mut first, job);
        let image = first.0.ok_or_else(|| outcome.err().unwrap_or(Error::NotCompressed))?;
        let is_float = image.shape.number == Number::Float;
        let conversion =
            Conversion::new(&image, if is_float { Target::Tiff } else { Target::Png })?;
        let colour_type = colour_type(conversion.to)
            .filter(|_| !is_float || conversion.colours == ColourModel::Direct);
        let colour_type = colour_type.ok_or_else(|| {
            Error::cannot_convert("the image crate has no type for these floating-point pixels")
        })?;
        Ok(Self { original, options: options.clone(), conversion, colour_type })
    }

    pub fn dimensions(&self) -> (u32, u32) {
        (self.conversion.to.width as u32, self.conversion.to.height as u32)
    }

    pub fn total_bytes(&self) -> u64 {
        self.conversion.to.pixels() * u64::from(self.colour_type.bytes_per_pixel())
    }

    /// Fills a buffer of [`FirstPage::total_bytes`]. `file` is the one that was opened.
    pub fn read(&self, file: &dyn Store, buffer: &mut [u8]) -> Result<()> {
        let mut filler = Filler { conversion: &self.conversion, rest: buffer };
        extract(file, self.original.as_ref(), &mut filler, Job::new(&self.options))
    }
}

fn extract(
    file: &dyn Store,
    original: Option<&Spool>,
    sink: &mut dyn ImageSink,
    job: Job,
) -> Result<()> {
    match original {
        Some(original) => pipeline::extract_located(original, &FIRST_PAGE, sink, job).map(drop),
        None => pipeline::extract(View::of(file), &FIRST_PAGE, sink, job).map(drop),
    }
}

/// The `image` crate's type for grey or RGB pixels of this shape, with or without alpha.
pub fn colour_type(shape: ImageShape) -> Option<ColorType> {
    Some(match (shape.number == Number::Float, shape.depth(), shape.channels) {
        (false, ..=8, 1) => ColorType::L8,
        (false, ..=8, 2) => ColorType::La8,
        (false, ..=8, 3) => ColorType::Rgb8,
        (false, ..=8, _) => ColorType::Rgba8,
        (false, _, 1) => ColorType::L16,
        (false, _, 2) => ColorType::La16,
        (false, _, 3) => ColorType::Rgb16,
        (false, ..) => ColorType::Rgba16,
        (true, 32, 1 | 3) => ColorType::Rgb32F,
        (true, 32, 4) => ColorType::Rgba32F,
        _ => return None,
    })
}

/// Ends an extraction as soon as it names its first page.
struct FirstImage(Option<Image>);

impl ImageSink for FirstImage {
    fn begin(&mut self, image: &Image) -> Result<()> {
        self.0 = Some(image.clone());
        Err(Error::unsupported("only the shape is wanted"))
    }

    fn rows(&mut self, _: Pixels) -> Result<()> {
        Ok(())
    }
}

/// Fills a buffer of the `image` crate.
struct Filler<'a> {
    conversion: &'a Conversion,
    rest: &'a mut [u8],
}

impl ImageSink for Filler<'_> {
    fn begin(&mut self, _: &Image) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        let (pixels, to, mut bytes) =
            (self.conversion.convert(pixels)?, self.conversion.to, Vec::new());
        let sample = to.depth().div_ceil(8);
        let layout = Layout::new(8 * sample, ByteOrder::NATIVE);
        layout.pack(&pixels, Region::whole(pixels.shape()), &[], &mut bytes);
        if to.maxval < 255 {
            bytes.iter_mut().for_each(|level| *level *= 255 / to.maxval as u8);
        } else if let (ImageShape { number: Number::Float, channels: 1, .. }, grey) = (to, &bytes) {
            bytes = grey.chunks(sample).flat_map(|level| level.repeat(3)).collect();
        }
        let room = self.rest.split_off_mut(..bytes.len());
        room.map(|room| room.copy_from_slice(&bytes))
            .ok_or_else(|| Error::damaged("a page has too many rows"))
    }
}

/// A decoder for the `image` crate whose errors are ours, wrapped in I/O errors: that is the only kind
/// from which a cause can be taken out again.
struct OwnErrors<'a>(FirstPage, &'a dyn Store);

impl ImageDecoder for OwnErrors<'_> {
    fn dimensions(&self) -> (u32, u32) {
        self.0.dimensions()
    }

    fn color_type(&self) -> ColorType {
        self.0.colour_type
    }

    fn read_image(self, buffer: &mut [u8]) -> ImageResult<()> {
        self.0.read(self.1, buffer).map_err(|error| std::io::Error::other(error).into())
    }

    fn read_image_boxed(self: Box<Self>, buffer: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(buffer)
    }
}
