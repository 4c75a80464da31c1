//! The side data of a page: its tags, in the file's byte order.

use crate::container::v1;
use crate::error::{Error, Result};
use crate::locate::tiff::meaning::{
    self, ALPHA, BLACK_IS_ZERO, INCHES_TO_A_METRE, RGB, UNSPECIFIED, WHITE_IS_ZERO,
};
use crate::locate::tiff::tags::{self, Dialect, Tags, Values, value_bytes};
use crate::picture::{ColourModel, Extra, Image, ImageShape, Number};
use crate::stream::{ByteOrder, Fields, PutFields};

fn to_side(tags: &Tags) -> Vec<u8> {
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

/// The tags of a page in group 4 if it is bilevel, and otherwise in LZW.
pub fn new_header(
    shape: ImageShape,
    colours: &ColourModel,
    resolution: Option<[u32; 2]>,
) -> Vec<u8> {
    let (mut tags, depth) = (Tags::default(), shape.depth() as u64);
    let (photometric, colour_channels) = match colours {
        ColourModel::InvertedGrey => (WHITE_IS_ZERO, 1),
        _ if shape.channels < 3 || *colours == ColourModel::Other => (BLACK_IS_ZERO, 1),
        _ => (RGB, 3),
    };
    let mut set = |tag, number, count| {
        if count > 0 {
            tags.set(tag, tags::SHORT, vec![number; count]);
        }
    };
    set(tags::BITS_PER_SAMPLE, depth, shape.channels);
    set(tags::SAMPLES_PER_PIXEL, shape.channels as u64, 1);
    set(tags::COMPRESSION, if depth * shape.channels as u64 == 1 { 4 } else { 5 }, 1);
    set(tags::PHOTOMETRIC, photometric, 1);
    set(
        tags::EXTRA_SAMPLES,
        if *colours == ColourModel::Direct { ALPHA } else { UNSPECIFIED },
        shape.channels - colour_channels,
    );
    match shape.number {
        Number::Unsigned => {}
        Number::Signed => set(tags::SAMPLE_FORMAT, 2, shape.channels),
        Number::Float => set(tags::SAMPLE_FORMAT, 3, shape.channels),
    }
    if matches!(depth, 8 | 16 | 32) && shape.number != Number::Float {
        set(tags::PREDICTOR, 2, 1);
    }
    if let Some(resolution) = resolution {
        // Most resolutions are a whole number of dots to an inch, rounded to a metre.
        let dots = resolution.map(|pixels| (f64::from(pixels) / INCHES_TO_A_METRE).round());
        let in_inches = dots.map(|dots| (dots * INCHES_TO_A_METRE).round() as u32) == resolution;
        set(tags::RESOLUTION_UNIT, if in_inches { 2 } else { 3 }, 1);
        for (axis, tag) in [tags::X_RESOLUTION, tags::Y_RESOLUTION].into_iter().enumerate() {
            let fraction =
                if in_inches { [dots[axis] as u64, 1] } else { [resolution[axis].into(), 100] };
            tags.set(tag, tags::RATIONAL, fraction);
        }
    }
    to_side(&tags)
}
