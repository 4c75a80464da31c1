//! Places at which to look at an array, so that a choice costs little however long it is.

use std::ops::Range;

/// Up to `count` places, one in each of so many equal parts, and in no pattern that rows could match.
pub fn spread(places: Range<usize>, count: usize) -> impl Iterator<Item = usize> + Clone {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let (length, count) = (places.len() as u64, count.min(places.len()) as u64);
    (0..count).map(move |index| {
        let (start, end) = (index * length / count, (index + 1) * length / count);
        let fraction = index.wrapping_mul(GOLDEN) >> 32;
        places.start + (start + ((fraction * (end - start)) >> 32)) as usize
    })
}
