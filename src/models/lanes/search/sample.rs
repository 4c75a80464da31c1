//! Places spread evenly over a canvas, for an encoder to study.

/// `count` points of a `width` by `height` rectangle, from the top down. The columns follow the
/// golden ratio, so that they fall in step with no pattern.
pub fn spread(count: usize, width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count as u64).map(move |index| {
        let across = u64::from((index as u32).wrapping_mul(0x9e37_79b9));
        let y = (2 * index + 1) * height as u64 / (2 * count as u64);
        (((across * width as u64) >> 32) as usize, y as usize)
    })
}
