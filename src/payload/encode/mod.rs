//! Gathers segments into a [`Group`], chooses how to map their samples to planes, and writes the
//! payload. Start at [`encode`].

mod narrow;
pub mod wide;

#[cfg(test)]
pub use narrow::encode_mapped;

use super::narrow::{from_ranks, to_ranks};
use super::planes::{MAPPED, plane_shape};
use crate::coding::Writer;
use crate::models::{self, Effort};
use crate::picture::{Number, Pixels, Wide};
use crate::raster::{Raster, Shape};
use crate::stream::PutFields;
use narrow::encode_narrow;
use std::ops::Range;
use wide::encode_wide;

/// The most samples in a group of several wide segments.
const WIDE_SAMPLES: usize = 1 << 21;

/// Consecutive segments that will be coded as one payload. Never empty.
pub enum Group {
    /// Samples of up to 16 bits. They are held as ranks, so that the models can judge whether
    /// another segment should join.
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

/// Compresses a group into its payload.
pub fn encode(group: Group, effort: Effort) -> Vec<u8> {
    match group {
        Group::Narrow(number, ranks) => encode_narrow(ranks, number, effort),
        Group::Wide(segments) => encode_wide(segments, effort),
    }
}

/// Whether `next` may join a narrow group. Signed and float segments share one mapping, so they
/// must have the same depth.
fn joins(group: &[Raster], next: &Raster, number: Number, effort: Effort) -> bool {
    (number == Number::Unsigned || group[0].shape().maxval == next.shape().maxval)
        && fits_as_bitmaps(group, next)
        && models::joins(group, next, effort)
}

/// Whether the group would stay within the models' size limit as bitmaps. A mapping may yield a
/// plane of two values, and a bitmap takes a word per row, which is more than a very thin segment
/// takes itself.
fn fits_as_bitmaps(group: &[Raster], next: &Raster) -> bool {
    let as_bitmap = |raster: &Raster| plane_shape(raster.shape(), 1);
    next.shape().width >= 4
        || models::is_group(&Vec::from_iter(group.iter().chain([next]).map(as_bitmap)))
}

/// Collects the side stream and the planes of a mapped payload.
#[derive(Clone)]
pub struct PayloadWriter {
    pub side: Writer,
    pub effort: Effort,
    planes: Vec<Vec<u8>>,
}

impl PayloadWriter {
    pub fn new(effort: Effort) -> Self {
        Self { side: Writer::default(), effort, planes: Vec::new() }
    }

    /// Compresses a plane with the models, given the shape and the codes of each of its segments.
    pub fn plane(&mut self, segments: impl Iterator<Item = (Shape, Vec<u16>)>, max_code: u16) {
        let rasters = Vec::from_iter(
            segments.map(|(shape, codes)| Raster::from_values(plane_shape(shape, max_code), codes)),
        );
        if !rasters.is_empty() {
            self.planes.push(models::encode_group(&rasters, self.effort));
        }
    }

    /// The compressed size so far, in bytes.
    pub fn length(&self) -> usize {
        self.side.clone().finish().len() + self.planes.iter().map(Vec::len).sum::<usize>()
    }

    pub fn finish(self) -> Vec<u8> {
        let mut payload = vec![MAPPED];
        payload.put_string(&self.side.finish());
        self.planes.iter().for_each(|plane| payload.put_string(plane));
        payload
    }
}

/// A stratified sample of up to `count` indices: one from each equal part of `places`, at an offset
/// that varies so that it cannot line up with rows.
pub fn spread(places: Range<usize>, count: usize) -> impl Iterator<Item = usize> + Clone {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let (length, count) = (places.len() as u64, count.min(places.len()) as u64);
    (0..count).map(move |index| {
        let (start, end) = (index * length / count, (index + 1) * length / count);
        let fraction = index.wrapping_mul(GOLDEN) >> 32;
        places.start + (start + ((fraction * (end - start)) >> 32)) as usize
    })
}
