//! Joins groups to the three methods: how each wants an image cut, and the calls that code a cut.

use super::job::Options;
use crate::container::directory::{Directory, Segment};
use crate::container::limits::segment_rows;
use crate::container::{Method, v1};
use crate::cse::{self, Scheme};
use crate::error::{Error, Result};
use crate::models::{self, Effort};
use crate::payload::{self, Group};
use crate::picture::{Image, ImageShape, Number, Order, Pixels};
use crate::raster::{Raster, Shape};
use crate::stream::{Fields, PutFields};

/// At `--fast` a band of many levels is one segment, which saves a copy.
const FAST_BAND_PIXELS: usize = 1 << 22;

/// The enumeration behind a method, unless it is the census.
pub fn scheme(method: Method) -> Option<Scheme> {
    match method {
        Method::Census => None,
        Method::Full => Some(Scheme::Full),
        Method::Lines => Some(Scheme::Lines),
    }
}

/// The side of a tile for some rows of an image, if the method has tiles.
pub fn tile_side(image: ImageShape, options: &Options) -> Result<Option<usize>> {
    let Some(scheme) = scheme(options.method) else { return Ok(None) };
    let image = image
        .narrow()
        .ok_or_else(|| Error::unsupported("this method takes samples of up to 16 bits"))?;
    cse::tile_side(scheme, image, options.tile).map(Some).map_err(Error::unsupported)
}

/// The most rows of an image to hold at once. The bands of an image are about equal.
pub fn band_height(image: ImageShape, options: &Options) -> Result<usize> {
    let mut most = segment_rows(image);
    if let (Some(scheme), Some(tile), Some(shape)) =
        (scheme(options.method), tile_side(image, options)?, image.narrow())
    {
        return Ok(cse::segment_rows(scheme, shape, tile).min(most));
    }
    if options.effort == Effort::Fast && image.maxval > 1 {
        most = most.min((FAST_BAND_PIXELS / image.width).max(1));
    }
    Ok(image.height.div_ceil(image.height.div_ceil(most)))
}

/// Cuts a canvas into its segments.
pub fn split(canvas: Pixels, options: &Options) -> Vec<Pixels> {
    const WIDE_SEGMENT_SAMPLES: usize = 1 << 21;
    match canvas {
        _ if options.method != Method::Census => vec![canvas],
        Pixels::Narrow(ref band)
            if options.effort == Effort::Fast && band.shape().pixels() <= FAST_BAND_PIXELS =>
        {
            vec![canvas]
        }
        Pixels::Narrow(band) => models::split_band(band).into_iter().map(Pixels::Narrow).collect(),
        Pixels::Wide(ref wide) => {
            let count = wide.values.len().div_ceil(WIDE_SEGMENT_SAMPLES).min(wide.shape.height);
            let top = |index: usize| index * wide.shape.height / count;
            if count == 1 {
                vec![canvas]
            } else {
                (0..count).map(|index| canvas.rows(top(index)..top(index + 1))).collect()
            }
        }
    }
}

/// Under a method with tiles, a group is one narrow segment.
pub fn encode(group: Group, tile: Option<usize>, options: &Options) -> Vec<u8> {
    if let Some((scheme, tile)) = scheme(options.method).zip(tile)
        && let Some(raster) = group.first_raster()
    {
        let mut payload = Vec::new();
        payload.put_sizes(&[tile]);
        payload.extend(cse::encode(&raster, scheme, tile));
        return payload;
    }
    payload::encode(group, options.effort)
}

/// The one segment of a group under a method with tiles: its shape, its tile's side and its code.
pub fn tiled_payload<'a>(
    segments: &[Segment],
    mut payload: &'a [u8],
) -> Result<(Shape, usize, &'a [u8])> {
    match segments.iter().map(|segment| segment.shape.narrow()).collect::<Vec<_>>()[..] {
        [Some(shape)] => Ok((shape, payload.small()?, payload)),
        _ => Err(Error::damaged("a group does not fit its method")),
    }
}

/// The samples of a group's segments, with the values that the file gives them.
pub fn decode(
    directory: &Directory,
    segments: &[Segment],
    payload: &[u8],
    method: Method,
) -> Result<Vec<Pixels>> {
    let decoded = match scheme(method) {
        Some(scheme) => {
            let (shape, tile, code) = tiled_payload(segments, payload)?;
            vec![Pixels::Narrow(cse::decode(shape, scheme, tile, code)?)]
        }
        None => {
            payload::decode(&Vec::from_iter(segments.iter().map(|segment| segment.shape)), payload)?
        }
    };
    let in_file_order = |(pixels, segment): (Pixels, &Segment)| match pixels {
        Pixels::Narrow(raster) => {
            Pixels::Narrow(order_to_file(&directory.images[segment.image].image).apply(raster))
        }
        wide => wide,
    };
    Ok(decoded.into_iter().zip(segments).map(in_file_order).collect())
}

fn order_to_file(image: &Image) -> Order {
    Order::to_file(&image.appearance.colours, image.shape.maxval as u16)
}

/// A canvas as it is coded: with a maxval that covers its samples, and its indices in order.
pub fn prepare(canvas: Pixels, image: &Image) -> Pixels {
    let Pixels::Narrow(mut raster) = canvas else { return canvas };
    let least = image.shape.maxval as u16;
    if raster.shape().maxval > least && image.shape.number == Number::Unsigned {
        let (shape, values) = (raster.shape(), raster.into_values());
        let maxval = values.iter().fold(least, |largest, &value| largest.max(value));
        raster = Raster::from_values(Shape { maxval, ..shape }, values);
    }
    Pixels::Narrow(order_to_file(image).inverse().apply(raster))
}

pub fn decode_version1(segment: v1::Segment, method: Method) -> Result<Raster> {
    let mut raster = match scheme(method) {
        Some(scheme) => cse::decode(segment.shape, scheme, segment.tile, &segment.payload),
        None => models::decode(segment.shape, &segment.payload),
    }?;
    if let (true, Raster::Samples(samples)) = (segment.swapped, &mut raster) {
        samples.values.iter_mut().for_each(|value| *value = value.swap_bytes());
        samples.shape.maxval = u16::MAX;
    }
    Ok(raster)
}
