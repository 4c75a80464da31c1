//! Puts a Netpbm file together again.

use super::header::Encoding;
use super::plain::Printer;
use super::raw;
use super::spelling::restore_header;
use crate::container::Record;
use crate::error::Result;
use crate::formats::{Output, Sink, samples};
use crate::raster::Raster;

/// How the rows of the current image are written.
#[derive(Default)]
pub enum Writer {
    #[default]
    Idle,
    Plain(Box<Printer>),
    RawBits {
        /// For the rows to come.
        padding: std::vec::IntoIter<u8>,
    },
    RawBytes {
        maxval: u16,
    },
}

impl Sink for Writer {
    fn write(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()> {
        if let Some(image) = &record.image {
            let (text, header) = restore_header(image)?;
            output.put(&text)?;
            *self = match header.encoding {
                Encoding::RawBits => Self::RawBits { padding: Default::default() },
                Encoding::RawBytes => Self::RawBytes { maxval: image.shape.maxval },
                _ => Self::Plain(Box::new(Printer::new(image.shape))),
            };
        }
        match (self, &record.rows) {
            (Self::Idle, _) | (_, None) => output.put(&record.side),
            (Self::Plain(printer), Some(raster)) => {
                if !record.side.is_empty() {
                    printer.expect(&record.side)?;
                }
                printer.print(&samples::values(raster), output)
            }
            (Self::RawBits { padding }, Some(raster)) => {
                if !record.side.is_empty() {
                    *padding = record.side.clone().into_iter();
                }
                raw::write_bits(raster, padding, output)
            }
            (Self::RawBytes { maxval }, Some(raster)) => raw::write_bytes(raster, *maxval, output),
        }
    }

    fn finish(&mut self, _: &mut Output) -> Result<()> {
        Ok(())
    }
}
