//! Which consecutive segments form a group. The cuts depend on the pixels alone.

use crate::models::bilevel::encode::joins_book;
use crate::models::effort::Effort;
use crate::models::frames::encode::joins_frames;
use crate::models::group::{MOST_BYTES, MOST_SEGMENTS, bytes_in_memory};
use crate::models::labels::encode::joins_labels;
use crate::models::lanes;
use crate::models::segment::band_rows;
use crate::raster::Raster;

/// Frames of any kind are gathered to so many pixels.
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
