//! Teaches the `image` crate to open `.cse` files.

use super::decode::{FIRST_PAGE, FirstPage, colour_type};
use crate::container::MAGIC;
use crate::error::Error;
use crate::pipeline::{self, Job, LiteralPages, Options};
use crate::stream::{Seekable, View};
use image::error::{DecodingError, ImageFormatHint, LimitError, LimitErrorKind};
use image::error::{UnsupportedError, UnsupportedErrorKind};
use image::hooks::{GenericReader, register_decoding_hook, register_format_detection_hook};
use image::{ColorType, ImageDecoder, ImageError, ImageResult, Limits};

/// Makes `image::open` and `image::load_from_memory` read `.cse` files, in the whole program, as
/// [`decode_image`](crate::decode_image) does. A second call does nothing.
///
/// The `image` crate's limits are checked before any pixel is decoded, and errors are of its own kinds.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("a.cse");
/// # cse2d::compress(&b"P1 3 2 101 010"[..], std::fs::File::create(&path)?, &Default::default())?;
/// cse2d::register_image_hooks();
/// let image = image::open(&path)?;
/// assert_eq!(image.into_luma8().into_raw(), [0, 255, 0, 255, 0, 255]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn register_image_hooks() {
    if register_decoding_hook("cse".into(), Box::new(open)) {
        register_format_detection_hook("cse".into(), &MAGIC, None);
    }
}

/// Reads only block headers: the `image` crate gives its limits afterwards.
fn open<'a>(input: GenericReader<'a>) -> ImageResult<Box<dyn ImageDecoder + 'a>> {
    let (file, options) = (Seekable::new(input).map_err(image_error)?, Options::default());
    let page = match pipeline::literal_pages(View::of(&file), &FIRST_PAGE, Job::new(&options)) {
        Ok(Some(literal)) => Page::Literal(literal),
        Ok(None) => Page::Open(Box::new(FirstPage::open(&file, &options).map_err(image_error)?)),
        Err(error) => return Err(image_error(error)),
    };
    Ok(Box::new(Decoder { file, page }))
}

struct Decoder<'a> {
    file: Seekable<GenericReader<'a>>,
    page: Page,
}

enum Page {
    /// Its exact type is known only once the original is restored, which waits for the limits.
    Literal(LiteralPages),
    Open(Box<FirstPage>),
}

impl ImageDecoder for Decoder<'_> {
    fn dimensions(&self) -> (u32, u32) {
        match &self.page {
            Page::Literal(page) => {
                page.first.map_or((1, 1), |shape| (shape.width as u32, shape.height as u32))
            }
            Page::Open(page) => page.dimensions(),
        }
    }

    fn color_type(&self) -> ColorType {
        match &self.page {
            Page::Literal(page) => page.first.and_then(colour_type).unwrap_or(ColorType::L8),
            Page::Open(page) => page.colour_type,
        }
    }

    /// The `image` crate calls this before it hands a decoder out or reads from it.
    fn set_limits(&mut self, mut limits: Limits) -> ImageResult<()> {
        let (width, height) = self.dimensions();
        limits.check_dimensions(width, height)?;
        let Page::Literal(literal) = &self.page else { return Ok(()) };
        limits.reserve(literal.original_bytes)?;
        let page = FirstPage::open(&self.file, &Options::default()).map_err(image_error)?;
        // A palette may make the buffer larger than the caller has allowed for.
        limits.reserve(page.total_bytes().saturating_sub(self.total_bytes()))?;
        self.page = Page::Open(Box::new(page));
        self.set_limits(limits)
    }

    fn read_image(self, buffer: &mut [u8]) -> ImageResult<()> {
        match &self.page {
            Page::Open(page) => page.read(&self.file, buffer).map_err(image_error),
            Page::Literal(_) => Err(image_error(Error::unsupported("its limits were refused"))),
        }
    }

    fn read_image_boxed(self: Box<Self>, buffer: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(buffer)
    }
}

fn image_error(error: Error) -> ImageError {
    let format = ImageFormatHint::Name("cse".into());
    match error {
        Error::Read(cause) | Error::Write(cause) => ImageError::IoError(cause),
        Error::TooLarge(_) => {
            ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError))
        }
        Error::Unsupported(_) | Error::NewerVersion(_) => {
            let feature = UnsupportedErrorKind::GenericFeature(error.to_string());
            ImageError::Unsupported(UnsupportedError::from_format_and_kind(format, feature))
        }
        _ => ImageError::Decoding(DecodingError::new(format, error)),
    }
}
