//! Image files: bytes to samples and side data, and back.
//!
//! Each format has a [`Source`] and a [`Sink`]. Reading what a sink wrote gives the same samples
//! and side data again, and for Netpbm the sink writes the very bytes that the source read.

mod bmp;
mod convert;
mod look;
mod netpbm;
mod pages;
mod png;
pub mod samples;
mod sniff;
mod streams;
mod target;
mod tiff;

pub use convert::Converter;
pub use sniff::{Content, SNIFFED, sniff};
pub use streams::Output;
pub use target::Target;

use crate::container::{Format, Image, Record};
use crate::error::Result;
use crate::raster::Raster;
use look::Look;
use pages::{PageSink, PageSource};
use std::io::Read;
use streams::Input;

/// What comes next in a file.
pub enum Next {
    Image(Image),
    /// Something that follows an image and is not one. Never empty.
    Side(Vec<u8>),
    End,
}

/// Some rows of an image.
pub struct Band {
    /// Its maxval is the image's, or larger if a sample is.
    pub raster: Raster,
    /// What the sink needs, beside the samples, to write these rows as they were.
    pub layout: Vec<u8>,
}

/// What is known of a file once all of it is read.
pub struct Ending {
    pub length: u64,
    /// Of the bytes, if they all come back.
    pub checksum: Option<u32>,
    /// A sentence for each thing that is not kept.
    pub warnings: Vec<String>,
}

/// Takes a file apart.
pub trait Source {
    /// Called first, when it gives an image, and again whenever an image has no rows left.
    fn next(&mut self) -> Result<Next>;
    /// At least one of the current image's next `height` rows, and usually all.
    fn band(&mut self, height: usize) -> Result<Band>;
    /// About how many bytes of the file lie before the next row. It never falls.
    fn position(&self) -> u64;
    fn finish(self: Box<Self>) -> Ending;
}

/// Puts a file together. Records come in a valid order, but their side data may be anything.
pub trait Sink {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()>;
    fn finish(&mut self, output: &mut Output) -> Result<()>;
}

/// Recognises a file by its content. `length` is the file's, if known.
pub fn open<'a>(
    input: &'a mut dyn Read,
    length: Option<u64>,
    max_pixels: u64,
) -> Result<(Format, Box<dyn Source + 'a>)> {
    let mut input = Input::new(input);
    let format = Content::of(input.peek(SNIFFED)?).format()?;
    let source: Box<dyn Source> = match format {
        Format::Netpbm => Box::new(netpbm::Reader::new(input, length, max_pixels)),
        Format::Png => PageSource::open(input, format, |file| png::Reader::open(file, max_pixels))?,
        Format::Tiff => {
            PageSource::open(input, format, |file| tiff::Reader::open(file, max_pixels))?
        }
        Format::Bmp => {
            PageSource::open(input, format, |file| Ok(bmp::Reader::new(file, max_pixels)))?
        }
    };
    Ok((format, source))
}

pub fn sink(format: Format) -> Box<dyn Sink> {
    match format {
        Format::Netpbm => Box::new(netpbm::Writer::default()),
        Format::Png => Box::new(PageSink::<png::Writer>::new(format)),
        Format::Tiff => Box::new(PageSink::<tiff::Writer>::new(format)),
        Format::Bmp => Box::new(PageSink::<bmp::Writer>::new(format)),
    }
}

/// Finds the look of each image of a file from its side data. It must see them in order.
struct Looks {
    format: Format,
    first: Option<Look>,
}

impl Looks {
    fn new(format: Format) -> Self {
        Self { format, first: None }
    }

    fn of(&mut self, image: &Image) -> Result<Look> {
        let look = match self.format {
            Format::Netpbm => netpbm::look(image),
            Format::Png => png::look(image, self.first.as_ref()),
            Format::Tiff => tiff::look(image),
            Format::Bmp => bmp::look(image),
        }?;
        self.first.get_or_insert_with(|| look.clone());
        Ok(look)
    }
}
