//! The samples of a group ↔ its payload, for every sample type.
//!
//! The image models take only unsigned samples of up to 16 bits. This module maps signed, wide and
//! floating-point samples to one or more *planes* of such codes, which `models` compresses, and a
//! range-coded *side stream* for parameters and leftover bits. `narrow` handles up to 16 bits and
//! `wide` the rest. The nearest known technique is pcodec's: detect a common multiplier or a small
//! set of values, then split each number into a bin and an offset.
//!
//! Start at [`decode`]. `docs/format/samples.md` is the specification.

#[cfg(not(cse2d_decode_only))]
mod encode;
mod narrow;
mod planes;
#[cfg(test)]
mod tests;
mod wide;

#[cfg(not(cse2d_decode_only))]
pub use encode::{Group, encode};

use crate::coding::Damaged;
use crate::models::{self, Report};
use crate::picture::{ImageShape, Pixels};
use crate::raster::{Raster, Shape};
use crate::version::Version;
use narrow::{from_ranks, read_narrow};
use planes::{MAPPED, MISFIT, PLAIN, PlaneReader};
use wide::read_wide;

/// Decodes a payload into the samples of its segments.
pub fn decode(
    shapes: &[ImageShape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Pixels>, Damaged> {
    match payload.split_first() {
        Some((&PLAIN, rest)) => {
            Ok(of_ranks(models::decode_group(&narrow(shapes)?, rest, version)?, shapes))
        }
        Some((&MAPPED, rest)) => Ok(read_mapped(shapes, rest, version, false)?.0),
        _ => Err(MISFIT),
    }
}

/// Reports where the bits of each segment go. The reports' bytes add up to at most the payload's
/// length.
pub fn analyze(
    shapes: &[ImageShape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Report>, Damaged> {
    match payload.split_first() {
        Some((&PLAIN, rest)) => models::analyze_group(&narrow(shapes)?, rest, version),
        Some((&MAPPED, rest)) => Ok(read_mapped(shapes, rest, version, true)?.1),
        _ => Err(MISFIT),
    }
}

fn narrow(shapes: &[ImageShape]) -> Result<Vec<Shape>, Damaged> {
    let shapes: Option<Vec<Shape>> = shapes.iter().map(|shape| shape.narrow()).collect();
    shapes.filter(|shapes| models::is_group(shapes)).ok_or(MISFIT)
}

fn read_mapped(
    shapes: &[ImageShape],
    rest: &[u8],
    version: Version,
    wants_reports: bool,
) -> Result<(Vec<Pixels>, Vec<Report>), Damaged> {
    let first = *shapes.first().ok_or(MISFIT)?;
    let fits = |shape: &ImageShape| match first.narrow() {
        Some(narrow) => shape.maxval == first.maxval && !narrow.is_bilevel(),
        None => *shape == first && first.maxval == ImageShape::maxval_of(first.depth()),
    };
    if !shapes.iter().all(fits) {
        return Err(MISFIT);
    }
    let maxval = first.maxval.min(u16::MAX.into());
    let plane_shapes =
        narrow(&Vec::from_iter(shapes.iter().map(|&shape| ImageShape { maxval, ..shape })))?;
    let (mut side, mut planes) = PlaneReader::open(&plane_shapes, rest, version, wants_reports)?;
    let pixels = match first.narrow() {
        Some(_) => of_ranks(read_narrow(&mut side, &mut planes, &plane_shapes)?, shapes),
        None => read_wide(&mut side, &mut planes, first, shapes.len())?
            .into_iter()
            .map(Pixels::Wide)
            .collect(),
    };
    Ok((pixels, planes.into_reports()))
}

fn of_ranks(rasters: Vec<Raster>, shapes: &[ImageShape]) -> Vec<Pixels> {
    let pixels =
        |(raster, shape): (Raster, &ImageShape)| Pixels::Narrow(from_ranks(raster, shape.number));
    rasters.into_iter().zip(shapes).map(pixels).collect()
}
