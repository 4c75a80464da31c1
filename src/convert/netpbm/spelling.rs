//! Writes Netpbm headers: for conversions, and as format 1 stored them.

use crate::container::v1;
use crate::convert::target::Target;
use crate::error::{Error, Result};
use crate::locate::netpbm::{Header, Text};
use crate::picture::{ColourModel, Extra, Image, ImageShape};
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

fn usual_tuple_type(channels: usize) -> Option<&'static str> {
    ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"].get(channels - 1).copied()
}

/// A header of P4 to P7 as the Netpbm tools write it.
fn spell_header(kind: u8, shape: ImageShape, tuple_type: Option<&str>) -> Vec<u8> {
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
pub fn restore_header(image: &v1::Image) -> Result<(Cow<'_, [u8]>, Header)> {
    let is_usual = image.header.is_empty();
    let text: Cow<[u8]> = if is_usual {
        usual_header(image.shape.into()).into()
    } else {
        image.header.as_slice().into()
    };
    match Text::new(&text).header(u64::MAX) {
        Ok(header) if header.shape == image.shape => Ok((text, header)),
        _ => Err(Error::damaged("a Netpbm header does not fit its image")),
    }
}

pub fn describe(stored: &v1::Image) -> Result<(Image, Vec<Extra>)> {
    let (text, header) = restore_header(stored)?;
    let image = Image { shape: stored.shape.into(), appearance: header.colours().into() };
    Ok((image, Vec::from_iter(text.contains(&b'#').then_some(Extra::Comments))))
}

/// The header of a raw image of the kind asked for, which can hold the shape.
pub fn new_header(shape: ImageShape, target: Target, colours: &ColourModel) -> Vec<u8> {
    let is_picture = !matches!(colours, ColourModel::Other | ColourModel::WithUnspecified);
    let tuple_type = usual_tuple_type(shape.channels).filter(|_| is_picture);
    let kind = match (target, shape.channels) {
        (Target::Pam, _) => 7,
        _ if raw_depth(shape, target) == 1 => 4,
        (_, 1) => 5,
        (_, 3) if is_picture => 6,
        _ => 7,
    };
    spell_header(kind, shape, tuple_type)
}

/// The bits that a sample takes behind such a header.
pub fn raw_depth(shape: ImageShape, target: Target) -> usize {
    if is_bilevel(shape) && matches!(target, Target::Pbm | Target::Pnm) {
        1
    } else {
        shape.depth().next_multiple_of(8)
    }
}

fn is_bilevel(shape: ImageShape) -> bool {
    (shape.channels, shape.maxval) == (1, 1)
}
