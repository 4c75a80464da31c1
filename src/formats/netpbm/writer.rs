//! Puts a Netpbm file together again.

use super::header::{Encoding, Header, Text, usual_header};
use super::raw;
use crate::container::{Image, Record};
use crate::error::{Error, Result};
use crate::formats::{Output, Sink};
use crate::raster::Raster;
use std::borrow::Cow;

#[derive(Default)]
pub struct Writer {
    /// Of the current image.
    encoding: Encoding,
    maxval: u16,
    /// The padding bits of the rows to come.
    padding: std::vec::IntoIter<u8>,
}

/// The text of an image's header, and what it says.
pub fn restore_header(image: &Image) -> Result<(Cow<'_, [u8]>, Header)> {
    let is_usual = image.header.is_empty();
    let text: Cow<[u8]> =
        if is_usual { usual_header(image.shape).into() } else { image.header.as_slice().into() };
    match Text::new(&text).header(u64::MAX) {
        Ok(header) if header.shape == image.shape => Ok((text, header)),
        _ => Err(Error::damaged("a Netpbm header does not fit its image")),
    }
}

impl Sink for Writer {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()> {
        if let Some(image) = &record.image {
            let (text, header) = restore_header(image)?;
            output.put(&text)?;
            *self =
                Self { encoding: header.encoding, maxval: image.shape.maxval, ..Self::default() };
        }
        let Some(raster) = &record.rows else { return output.put(&record.side) };
        match self.encoding {
            Encoding::RawBits => {
                if !record.side.is_empty() {
                    self.padding = record.side.clone().into_iter();
                }
                output.put(&raw::pack_bits(raster, &mut self.padding))
            }
            _ => raw::write_bytes(raster, self.maxval, output),
        }
    }

    fn finish(&mut self, _: &mut Output) -> Result<()> {
        Ok(())
    }
}
