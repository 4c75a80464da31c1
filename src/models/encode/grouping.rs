//! Cuts an image into segments, and decides which consecutive segments form a group. The cuts
//! depend on the pixels alone, so a file is the same with any number of threads.

use crate::models::bilevel::encode::{joins_book, two_colours};
use crate::models::effort::Effort;
use crate::models::frames::encode::joins_frames;
use crate::models::group::{MOST_BYTES, MOST_SEGMENTS, bytes_in_memory};
use crate::models::labels::encode::{joins_labels, may_be_labels};
use crate::models::lanes;
use crate::models::segment::band_rows;
use crate::raster::Raster;

/// The size of a segment: large enough to pay for its own tree, and small enough to keep all cores
/// busy.
const SEGMENT_PIXELS: usize = 1 << 21;

/// Cuts a band of at most [`band_rows`] rows into segments, top to bottom. A band of two colours
/// stays whole, so that all its glyphs can be matched. So does a band of labels, so that it lines
/// up with the slice before it.
pub fn split_band(band: Raster) -> Vec<Raster> {
    let shape = band.shape();
    let count = shape.pixels().div_ceil(SEGMENT_PIXELS).min(shape.height);
    if count == 1 || has_two_colours(&band) || is_label_map(&band) {
        return vec![band];
    }
    let top = |index: usize| index * shape.height / count;
    (0..count).map(|index| band.rows(top(index)..top(index + 1))).collect()
}

fn is_label_map(band: &Raster) -> bool {
    band.shape().channels == 1 && may_be_labels(std::slice::from_ref(band))
}

fn has_two_colours(band: &Raster) -> bool {
    let Raster::Samples(samples) = band else { return true };
    two_colours(samples).is_some()
}

/// Up to this many pixels, frames of one shape are grouped whatever they show.
const USUAL_PIXELS: usize = 1 << 21;

/// Whether an encoder adds `next` to a group that has at least one segment.
pub fn joins(group: &[Raster], next: &Raster, effort: Effort) -> bool {
    let (last, shape, count) = (group[group.len() - 1].shape(), next.shape(), group.len() + 1);
    if count > MOST_SEGMENTS {
        false
    } else if shape.is_bilevel() {
        let is_within_image = last.width == shape.width && last.height == band_rows(last);
        last.is_bilevel() && joins_book(group, next, effort, is_within_image)
    } else if last != shape || count * bytes_in_memory(shape) > MOST_BYTES {
        false
    } else if effort == Effort::Fast {
        lanes::joins(group, next)
    } else {
        count * shape.pixels() <= USUAL_PIXELS
            || joins_frames(group, next)
            || joins_labels(group, next)
    }
}
