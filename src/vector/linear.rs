//! Sums of products over slices of whole vectors.

use super::arrays::{LANES, lanes, turn_by_turn};
#[cfg(not(target_arch = "x86_64"))]
use super::portable::lane_sum;
#[cfg(target_arch = "x86_64")]
use super::sse2::lane_sum;

/// The dot product of two slices of whole vectors: summed lane by lane, then by [`lane_sum`].
#[inline(always)]
pub fn dot(left: &[f32], right: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (left, right) in left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0) {
        turn_by_turn();
        sums = lanes(|lane| sums[lane] + left[lane] * right[lane]);
    }
    lane_sum(sums)
}

/// `target += scale * source`, for slices of whole vectors.
#[inline(always)]
pub fn add_scaled(target: &mut [f32], scale: f32, source: &[f32]) {
    for (target, source) in
        target.as_chunks_mut::<LANES>().0.iter_mut().zip(source.as_chunks::<LANES>().0)
    {
        turn_by_turn();
        *target = lanes(|lane| target[lane] + scale * source[lane]);
    }
}
