//! The side data of a page: its tags, in the file's byte order.

use super::meaning;
use super::tags::{self, Dialect, Tags, Values, value_bytes};
use crate::container::v1;
use crate::error::{Error, Result};
use crate::picture::{Extra, Image, ImageShape, Number};
use crate::stream::{ByteOrder, Fields, PutFields};

pub fn to_side(tags: &Tags) -> Vec<u8> {
    let Dialect { order, is_big_tiff } = tags.dialect;
    let mut side = vec![u8::from(order == ByteOrder::Big) | u8::from(is_big_tiff) << 1];
    for (&tag, values) in &tags.entries {
        side.put_sizes(&[tag.into(), values.kind.into()]);
        side.put_string(&values.bytes);
    }
    side
}

pub fn from_side(mut side: &[u8]) -> Result<Tags> {
    let flags = side.byte()?;
    let order = if flags & 1 != 0 { ByteOrder::Big } else { ByteOrder::Little };
    let mut tags =
        Tags { dialect: Dialect { order, is_big_tiff: flags & 2 != 0 }, ..Tags::default() };
    while !side.is_empty() {
        let (tag, kind, bytes) = (side.small()?, side.small()?, side.string()?);
        if value_bytes(kind).is_none_or(|length| bytes.len() % length != 0) {
            return Err(Error::damaged("a TIFF tag does not fit its type"));
        }
        tags.entries.insert(tag, Values { kind, bytes });
    }
    Ok(tags)
}

pub fn describe(stored: &v1::Image) -> Result<(Image, Vec<Extra>)> {
    let tags = from_side(&stored.header)?;
    let number =
        if tags.number_or(tags::SAMPLE_FORMAT, 1) == 2 { Number::Signed } else { Number::Unsigned };
    let shape = ImageShape { number, ..stored.shape.into() };
    Ok((
        Image { shape, appearance: meaning::appearance(&tags, shape) },
        meaning::extras(&tags).collect(),
    ))
}
