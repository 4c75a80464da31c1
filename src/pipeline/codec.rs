//! Joins rasters to the three methods: how each wants an image cut, and the calls that code a cut.

use super::{Method, Options};
use crate::container::Segment;
use crate::cse::{self, Scheme};
use crate::error::{Error, Result};
use crate::models;
use crate::raster::{Raster, Samples, Shape};

/// The enumeration behind a method, unless it is the census.
pub fn scheme(method: Method) -> Option<Scheme> {
    match method {
        Method::Census => None,
        Method::Full => Some(Scheme::Full),
        Method::Lines => Some(Scheme::Lines),
    }
}

fn tile_side(scheme: Scheme, image: Shape, options: &Options) -> Result<usize> {
    cse::tile_side(scheme, image, options.tile).map_err(Error::unsupported)
}

/// How many rows of an image to read at once. The bands of an image are about equal.
pub fn band_height(image: Shape, options: &Options) -> Result<usize> {
    let most = models::band_rows(image);
    let Some(scheme) = scheme(options.method) else {
        return Ok(image.height.div_ceil(image.height.div_ceil(most)));
    };
    let tile = tile_side(scheme, image, options)?;
    Ok(cse::segment_rows(scheme, image, tile).min(most))
}

/// Cuts a band into the rasters of its segments.
pub fn split(band: Raster, options: &Options) -> Vec<Raster> {
    if options.method == Method::Census { models::split_band(band) } else { vec![band] }
}

/// Codes some rows of an image.
pub fn encode(mut raster: Raster, image: Shape, options: &Options) -> Result<Segment> {
    if let Some(scheme) = scheme(options.method) {
        let shape = raster.shape();
        let tile = tile_side(scheme, Shape { maxval: shape.maxval, ..image }, options)?;
        return Ok(Segment {
            shape,
            tile,
            swapped: false,
            payload: cse::encode(&raster, scheme, tile),
        });
    }
    let swapped = match &mut raster {
        Raster::Samples(samples) if image.maxval > 255 && is_smoother_swapped(samples) => {
            // The header's maxval says little about samples that it was not read against.
            samples.shape.maxval = u16::MAX >> swap_bytes(samples).max(255).leading_zeros();
            true
        }
        _ => false,
    };
    let payload = models::encode(&raster, options.effort);
    Ok(Segment { shape: raster.shape(), tile: 0, swapped, payload })
}

pub fn decode(segment: Segment, method: Method) -> Result<Raster> {
    let mut raster = match scheme(method) {
        Some(scheme) => cse::decode(segment.shape, scheme, segment.tile, &segment.payload),
        None => models::decode(segment.shape, &segment.payload),
    }?;
    if let (true, Raster::Samples(samples)) = (segment.swapped, &mut raster) {
        swap_bytes(samples);
        samples.shape.maxval = u16::MAX;
    }
    Ok(raster)
}

/// Exchanges the bytes of every sample, and returns the largest result.
fn swap_bytes(samples: &mut Samples) -> u16 {
    samples.values.iter_mut().fold(0, |largest, value| {
        *value = value.swap_bytes();
        largest.max(*value)
    })
}

/// Whether the samples were written low byte first, as some cameras do. Then neighbours differ by
/// far fewer bits once their bytes are exchanged.
fn is_smoother_swapped(Samples { shape, values }: &Samples) -> bool {
    const PAIRS: usize = 4096;
    let roughness = |read: fn(u16) -> u16| -> u32 {
        let pairs =
            values.iter().zip(&values[shape.channels..]).step_by((values.len() / PAIRS) | 1);
        pairs.map(|(&left, &right)| 16 - read(left).abs_diff(read(right)).leading_zeros()).sum()
    };
    roughness(u16::swap_bytes) * 8 < roughness(|value| value) * 7
}
