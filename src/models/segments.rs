//! How an image is cut into segments. The cuts depend on the pixels alone, never on the threads.

use crate::raster::{Raster, Shape};

/// A 300 dpi page fits, so that its glyphs can find their twins.
const BAND_PIXELS: usize = 1 << 24;
/// Large enough to pay for a tree, small enough to keep all cores busy.
const SEGMENT_PIXELS: usize = 1 << 21;

/// The most rows to read at once, and the most that a segment may have.
pub fn band_rows(shape: Shape) -> usize {
    (BAND_PIXELS / shape.channels.div_ceil(4) / shape.width).max(1)
}

/// Cuts a band of at most [`band_rows`] rows into segments, top to bottom.
pub fn split_band(band: Raster) -> Vec<Raster> {
    let shape = band.shape();
    let count = shape.pixels().div_ceil(SEGMENT_PIXELS).min(shape.height);
    if count == 1 || shape.is_bilevel() {
        return vec![band];
    }
    let top = |index: usize| index * shape.height / count;
    (0..count).map(|index| band.rows(top(index)..top(index + 1))).collect()
}
