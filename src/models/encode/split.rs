//! How an image is cut into segments. The cuts depend on the pixels alone, never on the threads.

use crate::models::bilevel::encode::two_colours;
use crate::models::labels::encode::may_be_labels;
use crate::raster::Raster;

/// Large enough to pay for a tree, small enough to keep all cores busy.
const SEGMENT_PIXELS: usize = 1 << 21;

/// Cuts a band of at most `band_rows` rows into segments, top to bottom. A band of two
/// colours stays whole, however it is stored. So does one of labels, to lie on the slice before.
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
