//! Puts a Netpbm file together again from the records of format 1.

use super::spelling::{raw_depth, restore_header};
use crate::container::v1::Record;
use crate::convert::target::Target;
use crate::error::Result;
use crate::locate::netpbm::Encoding;
use crate::packing::Layout;
use crate::packing::plain::{PlainText, Printer};
use crate::picture::{Pixels, Region};
use crate::raster::{Raster, packed};
use crate::stream::{ByteOrder, CHUNK, Output};

/// How the rows of the current image are written.
#[derive(Default)]
pub enum Writer {
    #[default]
    Idle,
    Plain(Box<Printer>),
    Raw {
        depth: usize,
        /// The padding bits of the rows to come.
        padding: Vec<u8>,
    },
}

impl Writer {
    pub fn put(&mut self, record: &Record<Raster>, output: &mut Output) -> Result<()> {
        if let Some(image) = &record.image {
            let ((text, header), shape) = (restore_header(image)?, image.shape);
            output.put(&text)?;
            *self = match header.encoding {
                Encoding::RawBits => Self::Raw { depth: 1, padding: Vec::new() },
                Encoding::RawBytes => {
                    Self::Raw { depth: raw_depth(shape.into(), Target::Pam), padding: Vec::new() }
                }
                _ => Self::Plain(Box::new(Printer::new(PlainText {
                    width: shape.width,
                    channels: shape.channels,
                    is_bits: false,
                }))),
            };
        }
        match (self, &record.rows) {
            (Self::Idle, _) | (_, None) => output.put(&record.side),
            (Self::Plain(printer), Some(raster)) => {
                if !record.side.is_empty() {
                    printer.expect(&record.side)?;
                }
                let mut text = Vec::new();
                packed::values(raster).chunks(1024 * raster.shape().channels).try_for_each(
                    |pixels| {
                        text.clear();
                        printer.print(pixels, &mut text).and_then(|()| output.put(&text))
                    },
                )
            }
            (Self::Raw { depth, padding }, Some(raster)) => {
                let shape = raster.shape();
                if !record.side.is_empty() {
                    padding.clone_from(&record.side);
                }
                let own = padding.drain(..shape.height.min(padding.len()));
                let spare = Vec::from_iter(own.map(|bits| bits & 0xff >> (shape.width % 8)));
                put_raw(&Pixels::Narrow(raster.clone()), *depth, &spare, output)
            }
        }
    }
}

/// Writes rows of P4 to P7. Those of P4 take their padding bits from `spare` while it lasts.
pub fn put_raw(pixels: &Pixels, depth: usize, spare: &[u8], output: &mut Output) -> Result<()> {
    let (layout, whole) = (Layout::new(depth, ByteOrder::Big), Region::whole(pixels.shape()));
    let at_once = (CHUNK / layout.stride(whole)).max(1);
    (0..whole.height).step_by(at_once).try_for_each(|top| {
        let rows = whole.rows(top..whole.height.min(top + at_once));
        output.put_with(|bytes| {
            layout.pack(pixels, rows, spare.get(top..).unwrap_or_default(), bytes)
        })
    })
}
