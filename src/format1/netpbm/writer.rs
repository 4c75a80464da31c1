//! Writes Netpbm headers and rasters. Format 1 stored a header only if it was not the usual one.

use super::header::{Encoding, Header, HeaderParser};
use crate::container::v1::{self, Record};
use crate::error::{Error, Result};
use crate::packing::Layout;
use crate::packing::plain::{PlainText, Printer};
use crate::picture::{Extra, Image, ImageShape, Pixels, Region};
use crate::raster::{Raster, packed};
use crate::stream::{ByteOrder, CHUNK, Output};
use std::borrow::Cow;

/// The usual header of a raw image: P4, P5 or P6 where one fits, and otherwise P7.
fn usual_header(shape: ImageShape) -> Vec<u8> {
    let kind = match shape.channels {
        _ if is_bilevel(shape) => 4,
        1 => 5,
        3 => 6,
        _ => 7,
    };
    spell_header(kind, shape, usual_tuple_type(shape.channels))
}

pub fn usual_tuple_type(channels: usize) -> Option<&'static str> {
    ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"].get(channels - 1).copied()
}

/// A header of P4 to P7 as the Netpbm tools write it.
pub fn spell_header(kind: u8, shape: ImageShape, tuple_type: Option<&str>) -> Vec<u8> {
    let ImageShape { width, height, channels, maxval, .. } = shape;
    let text = match kind {
        4 => format!("P4\n{width} {height}\n"),
        5 | 6 => format!("P{kind}\n{width} {height}\n{maxval}\n"),
        _ => {
            let tuple_type = tuple_type.map_or(String::new(), |name| format!("TUPLTYPE {name}\n"));
            let size = format!("WIDTH {width}\nHEIGHT {height}\nDEPTH {channels}");
            format!("P7\n{size}\nMAXVAL {maxval}\n{tuple_type}ENDHDR\n")
        }
    };
    text.into_bytes()
}

/// The text of a stored image's header, and what it says.
fn restore_header(image: &v1::Image) -> Result<(Cow<'_, [u8]>, Header)> {
    let is_usual = image.header.is_empty();
    let text: Cow<[u8]> = if is_usual {
        usual_header(image.shape.into()).into()
    } else {
        image.header.as_slice().into()
    };
    match HeaderParser::new(&text).header(u64::MAX) {
        Ok(header) if header.shape == image.shape => Ok((text, header)),
        _ => Err(Error::damaged("a Netpbm header does not fit its image")),
    }
}

pub fn describe(stored: &v1::Image) -> Result<(Image, Vec<Extra>)> {
    let (text, header) = restore_header(stored)?;
    let image = Image { shape: stored.shape.into(), appearance: header.colours().into() };
    Ok((image, Vec::from_iter(text.contains(&b'#').then_some(Extra::Comments))))
}

pub fn is_bilevel(shape: ImageShape) -> bool {
    (shape.channels, shape.maxval) == (1, 1)
}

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
                Encoding::RawBytes => Self::Raw {
                    depth: ImageShape::from(shape).depth().next_multiple_of(8),
                    padding: Vec::new(),
                },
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
