//! Writes Netpbm headers. The usual spelling costs no side data; any other is kept whole.

use super::header::{Header, Text};
use crate::container::Image;
use crate::error::{Error, Result};
use crate::raster::Shape;
use std::borrow::Cow;

/// The usual header of a raw image: P4, P5 or P6 where one fits, and otherwise P7.
pub fn usual_header(shape: Shape) -> Vec<u8> {
    let kind = match shape.channels {
        _ if shape.is_bilevel() => 4,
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
pub fn spell_header(kind: u8, shape: Shape, tuple_type: Option<&str>) -> Vec<u8> {
    let Shape { width, height, channels, maxval } = shape;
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
pub fn restore_header(image: &Image) -> Result<(Cow<'_, [u8]>, Header)> {
    let is_usual = image.header.is_empty();
    let text: Cow<[u8]> =
        if is_usual { usual_header(image.shape).into() } else { image.header.as_slice().into() };
    match Text::new(&text).header(u64::MAX) {
        Ok(header) if header.shape == image.shape => Ok((text, header)),
        _ => Err(Error::damaged("a Netpbm header does not fit its image")),
    }
}
