//! Image files: bytes to samples and side data, and back.
//!
//! Each format has a [`Source`] and a [`Sink`]. Reading what a sink wrote gives the same samples and
//! side data again, and for Netpbm the sink writes the very bytes that the source read.

mod netpbm;
pub mod samples;
mod sniff;
mod streams;
mod target;

pub use sniff::{Content, SNIFFED, sniff};
pub use streams::Output;
pub use target::Target;

use crate::container::{Format, Image, Record};
use crate::error::{Error, Result};
use crate::raster::Raster;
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
    let source = match format {
        Format::Netpbm => Box::new(netpbm::Reader::new(input, length, max_pixels)),
        _ => return Err(Error::unsupported("this format is not available")),
    };
    Ok((format, source))
}

pub fn sink(_format: Format) -> Box<dyn Sink> {
    Box::new(netpbm::Writer::default())
}
