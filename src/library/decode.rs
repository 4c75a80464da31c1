//! The first page of a `.cse` file as an image in memory.

use crate::convert::{ImageSink, Plan, Target};
use crate::error::{Error, Result};
use crate::packing::Layout;
use crate::picture::{ColourModel, Image, ImageShape, Number, Pixels, Region};
use crate::pipeline::{self, Job, Options, Selection};
use crate::stream::{ByteOrder, Spool, View};
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageResult};
use std::io::Read;

/// Decodes the first page of a `.cse` file, whatever its original was. Of the options, only the
/// pixel limit applies.
///
/// A palette is looked up, and samples of 1, 2 or 4 bits are scaled to 8. Others keep their values.
/// Grey floating-point samples come as RGB, since the `image` crate has no type for them.
/// An image that the `image` crate has no type for, such as one with negative integers or with CMYK,
/// is [`Unsupported`](Error::Unsupported).
///
/// ```
/// let image = image::DynamicImage::from(image::GrayImage::from_fn(64, 48, |x, y| image::Luma([(x * y) as u8])));
/// let (options, mut compressed) = (cse2d::Options::default(), Vec::new());
/// cse2d::encode_image(&image, &mut compressed, &options)?;
/// assert_eq!(cse2d::decode_image(&compressed[..], &options)?, image);
/// # Ok::<(), cse2d::Error>(())
/// ```
pub fn decode_image(mut input: impl Read, options: &Options) -> Result<DynamicImage, Error> {
    let decoder = Decoder::new(Spool::of_all(&mut input)?, options.clone())?;
    let bytes = usize::try_from(decoder.total_bytes())
        .ok()
        .filter(|&bytes| Vec::<u8>::new().try_reserve_exact(bytes).is_ok());
    bytes.ok_or_else(|| Error::TooLarge("the image does not fit in memory".into()))?;
    DynamicImage::from_decoder(decoder).map_err(|error| match error {
        ImageError::IoError(cause) => cause.downcast().unwrap_or_else(Error::Read),
        other => Error::TooLarge(other.to_string()),
    })
}

/// Knows the size and the type of the first page, and decodes it when asked.
pub struct Decoder {
    file: Spool,
    options: Options,
    form: Form,
}

/// What the `image` crate gets of a page.
struct Form {
    plan: Plan,
    colour_type: ColorType,
}

impl Form {
    fn of(image: &Image) -> Result<Self> {
        let is_float = image.shape.number == Number::Float;
        let plan = Plan::new(image, if is_float { Target::Tiff } else { Target::Png })?;
        let colour_type = match (is_float, plan.to.depth(), plan.to.channels) {
            (false, ..=8, 1) => ColorType::L8,
            (false, 8, 2) => ColorType::La8,
            (false, 8, 3) => ColorType::Rgb8,
            (false, 8, _) => ColorType::Rgba8,
            (false, _, 1) => ColorType::L16,
            (false, _, 2) => ColorType::La16,
            (false, _, 3) => ColorType::Rgb16,
            (false, ..) => ColorType::Rgba16,
            (true, 32, 1 | 3) if plan.colours == ColourModel::Direct => ColorType::Rgb32F,
            (true, 32, 4) if plan.colours == ColourModel::Direct => ColorType::Rgba32F,
            _ => {
                return Err(Error::cannot_convert(
                    "the image crate has no type for these floating-point pixels",
                ));
            }
        };
        Ok(Self { plan, colour_type })
    }
}

impl Decoder {
    pub fn new(file: Spool, options: Options) -> Result<Self> {
        let mut first = FirstImage(None);
        let outcome =
            pipeline::extract(View::of(&file), &FIRST_PAGE, &mut first, Job::new(&options));
        let image = first.0.ok_or_else(|| outcome.err().unwrap_or(Error::NotCompressed))?;
        Ok(Self { form: Form::of(&image)?, file, options })
    }
}

const FIRST_PAGE: Selection = Selection { pages: Some(0..=0), crop: None };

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
    form: &'a Form,
    rest: &'a mut [u8],
}

impl ImageSink for Filler<'_> {
    fn begin(&mut self, _: &Image) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        let (pixels, to, mut bytes) =
            (self.form.plan.convert(pixels)?, self.form.plan.to, Vec::new());
        let sample = to.depth().div_ceil(8);
        Layout::new(8 * sample, ByteOrder::NATIVE).pack(
            &pixels,
            Region::whole(pixels.shape()),
            &[],
            &mut bytes,
        );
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

impl ImageDecoder for Decoder {
    fn dimensions(&self) -> (u32, u32) {
        (self.form.plan.to.width as u32, self.form.plan.to.height as u32)
    }

    fn color_type(&self) -> ColorType {
        self.form.colour_type
    }

    fn read_image(self, buffer: &mut [u8]) -> ImageResult<()> {
        let mut filler = Filler { form: &self.form, rest: buffer };
        pipeline::extract(View::of(&self.file), &FIRST_PAGE, &mut filler, Job::new(&self.options))
            .map(drop)
            .map_err(image_error)
    }

    fn read_image_boxed(self: Box<Self>, buffer: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(buffer)
    }
}

/// An I/O error is the only kind of the `image` crate from which a cause can be taken out again.
pub fn image_error(error: Error) -> ImageError {
    ImageError::IoError(std::io::Error::new(std::io::ErrorKind::InvalidData, error))
}
