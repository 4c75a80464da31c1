//! Which consecutive segments an encoder codes together.

use super::narrow::encode_narrow;
use super::wide::encode_wide;
use crate::models::{self, Effort};
use crate::payload::narrow::{from_ranks, to_ranks};
use crate::payload::planes::plane_shape;
use crate::picture::{Number, Pixels, Wide};
use crate::raster::Raster;

/// The most samples in a group of several wide segments.
const WIDE_SAMPLES: usize = 1 << 21;

/// Never empty.
pub enum Group {
    /// The samples are held as ranks, in which the models can judge them.
    Narrow(Number, Vec<Raster>),
    Wide(Vec<Wide>),
}

impl Group {
    pub fn new(first: Pixels, number: Number) -> Self {
        match first {
            Pixels::Narrow(raster) => Self::Narrow(number, vec![to_ranks(raster, number)]),
            Pixels::Wide(wide) => Self::Wide(vec![wide]),
        }
    }

    /// Adds a segment, or hands it back if it is better off in another group.
    pub fn add(&mut self, next: Pixels, number: Number, effort: Effort) -> Option<Pixels> {
        match (self, next) {
            (Self::Narrow(own, rasters), Pixels::Narrow(next)) if *own == number => {
                let next = to_ranks(next, number);
                if !joins(rasters, &next, number, effort) {
                    return Some(Pixels::Narrow(from_ranks(next, number)));
                }
                rasters.push(next)
            }
            (Self::Wide(all), Pixels::Wide(next))
                if all[0].shape == next.shape
                    && (all.len() + 1) * next.values.len().max(512) <= WIDE_SAMPLES =>
            {
                all.push(next)
            }
            (_, next) => return Some(next),
        }
        None
    }

    /// The first segment as it was given, if it is narrow.
    pub fn first_raster(&self) -> Option<Raster> {
        let Self::Narrow(number, rasters) = self else { return None };
        Some(from_ranks(rasters[0].clone(), *number))
    }

    pub fn segments(&self) -> usize {
        match self {
            Self::Narrow(_, rasters) => rasters.len(),
            Self::Wide(all) => all.len(),
        }
    }

    pub fn samples(&self) -> usize {
        match self {
            Self::Narrow(_, rasters) => rasters.iter().map(|raster| raster.shape().samples()).sum(),
            Self::Wide(all) => all.iter().map(|wide| wide.values.len()).sum(),
        }
    }
}

pub fn encode(group: Group, effort: Effort) -> Vec<u8> {
    match group {
        Group::Narrow(number, ranks) => encode_narrow(ranks, number, effort),
        Group::Wide(segments) => encode_wide(segments, effort),
    }
}

/// Numbers with a sign are mapped as one, so they must be of one depth.
fn joins(group: &[Raster], next: &Raster, number: Number, effort: Effort) -> bool {
    (number == Number::Unsigned || group[0].shape().maxval == next.shape().maxval)
        && fits_as_bitmaps(group, next)
        && models::joins(group, next, effort)
}

/// Mapped samples may give a plane of two codes. That is a bitmap, whose rows take at least a word
/// each, and so more room than a very thin segment itself.
fn fits_as_bitmaps(group: &[Raster], next: &Raster) -> bool {
    let as_bitmap = |raster: &Raster| plane_shape(raster.shape(), 1);
    next.shape().width >= 4
        || models::is_group(&Vec::from_iter(group.iter().chain([next]).map(as_bitmap)))
}
