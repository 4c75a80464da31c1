//! Places spread evenly over a canvas, for an encoder to study.

use crate::census::encode::scatter;

/// `count` points of a `width` by `height` rectangle, from the top down, in scattered columns.
pub fn spread(count: usize, width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count as u64).map(move |index| {
        let across = u64::from(scatter(index as u32));
        let y = (2 * index + 1) * height as u64 / (2 * count as u64);
        (((across * width as u64) >> 32) as usize, y as usize)
    })
}
