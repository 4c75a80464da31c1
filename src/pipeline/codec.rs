//! Decodes the payload of a group, under any of the three methods, into samples with the values
//! that the original file gives them.

use crate::container::directory::{Directory, Listing, Segment};
use crate::container::{Method, Preamble, v1};
use crate::cse::{self, Scheme};
use crate::error::{Error, Result};
use crate::picture::{Order, Pixels};
use crate::raster::{CoefficientShape, Coefficients, Raster, Shape};
use crate::stream::Fields;
use crate::{models, payload};

/// The scheme of `cse` that a method uses. `None` for the census.
pub fn scheme(method: Method) -> Option<Scheme> {
    match method {
        Method::Census => None,
        Method::Full => Some(Scheme::Full),
        Method::Lines => Some(Scheme::Lines),
    }
}

/// Parses a group under `--method full` or `lines`, which has one segment. Returns its shape, the
/// side of its tiles and the coded bytes.
pub fn tiled_payload<'a>(
    segments: &[Segment],
    mut payload: &'a [u8],
) -> Result<(Shape, usize, &'a [u8])> {
    match segments.iter().map(|segment| segment.shape.narrow()).collect::<Vec<_>>()[..] {
        [Some(shape)] => Ok((shape, payload.small()?, payload)),
        _ => Err(Error::damaged("a group does not fit its method")),
    }
}

/// What a segment holds.
#[derive(Clone)]
pub enum Contents {
    Pixels(Pixels),
    Coefficients(Coefficients),
}

/// The shapes of a group of coefficients. None for a group of pixels.
pub fn coefficient_shapes(segments: &[Segment]) -> Result<Option<Vec<CoefficientShape>>> {
    let shapes = Vec::from_iter(segments.iter().filter_map(Segment::coefficient_shape));
    match shapes.len() {
        0 => Ok(None),
        count if count == segments.len() => Ok(Some(shapes)),
        _ => Err(Error::damaged("a group has both pixels and coefficients")),
    }
}

/// Decodes a group of either kind.
pub fn decode_contents(
    directory: &Directory,
    segments: &[Segment],
    payload: &[u8],
    preamble: Preamble,
) -> Result<Vec<Contents>> {
    Ok(match coefficient_shapes(segments)? {
        Some(shapes) => Vec::from_iter(
            models::dct::decode(&shapes, payload)?.into_iter().map(Contents::Coefficients),
        ),
        None => Vec::from_iter(
            decode(directory, segments, payload, preamble)?.into_iter().map(Contents::Pixels),
        ),
    })
}

/// The samples of a group's segments, with the values that the file gives them.
pub fn decode(
    directory: &Directory,
    segments: &[Segment],
    payload: &[u8],
    Preamble { method, version, .. }: Preamble,
) -> Result<Vec<Pixels>> {
    let decoded = match scheme(method) {
        Some(scheme) => {
            let (shape, tile, code) = tiled_payload(segments, payload)?;
            vec![Pixels::Narrow(cse::decode(shape, scheme, tile, code)?)]
        }
        None => payload::decode(
            &Vec::from_iter(segments.iter().map(|segment| segment.shape)),
            payload,
            version,
        )?,
    };
    let in_file_order = |(pixels, segment): (Pixels, &Segment)| match pixels {
        Pixels::Narrow(raster) => {
            Pixels::Narrow(order_to_file(&directory.images[segment.image]).apply(raster))
        }
        wide => wide,
    };
    Ok(decoded.into_iter().zip(segments).map(in_file_order).collect())
}

/// The map from an image's coded values to those of the file, which undoes any sorting of its palette.
pub(super) fn order_to_file(Listing { image, keeps_indices, .. }: &Listing) -> Order {
    if *keeps_indices {
        return Order::default();
    }
    Order::to_file(&image.appearance.colours, image.shape.maxval as u16)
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
