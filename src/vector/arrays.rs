//! Helpers for kernels in plain Rust on arrays of 16 lanes, and hints that keep the compiler
//! vectorising them.

use super::lane_sum;

/// How many values a kernel works on at once.
pub const LANES: usize = 16;

/// A value that is aligned to a cache line. A vector that straddles two lines is slow to load, and
/// much slower just after it was stored.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Aligned<T>(pub T);

/// An array of `make(lane)`. Unlike `array::from_fn`, it is always inlined into the kernel.
#[inline(always)]
pub fn lanes<T: Copy + Default>(mut make: impl FnMut(usize) -> T) -> [T; LANES] {
    // A plain loop: with an iterator, each of the thousands of inlined copies would leave the
    // compiler several more calls to inline.
    let (mut made, mut lane) = ([T::default(); LANES], 0);
    while lane < LANES {
        made[lane] = make(lane);
        lane += 1;
    }
    made
}

/// Sets every lane of `vectors` to `make(index)`, with the index running through all of them.
#[inline(always)]
pub fn fill<const N: usize>(vectors: &mut [[f32; LANES]; N], make: impl Fn(usize) -> f32) {
    for (index, vector) in vectors.iter_mut().enumerate() {
        turn_by_turn();
        *vector = lanes(|lane| make(index * LANES + lane));
    }
}

/// `this` in the lanes that are `chosen`, and `other` in the rest.
#[inline(always)]
pub fn pick<T: Copy + Default>(
    chosen: [bool; LANES],
    this: [T; LANES],
    other: [T; LANES],
) -> [T; LANES] {
    lanes(|lane| std::hint::select_unpredictable(chosen[lane], this[lane], other[lane]))
}

/// Stops the compiler from vectorising across the iterations of a loop. Put it in a loop whose body
/// already works on whole vectors, where that would only add slow gathers.
#[inline(always)]
pub fn turn_by_turn() {
    std::hint::black_box(());
}

/// Forces `values` through memory. The compiler then treats them as one vector, where it would
/// otherwise split them into scalars.
#[inline(always)]
pub fn whole<T>(values: [T; LANES]) -> [T; LANES] {
    std::hint::black_box(Aligned(values)).0
}

/// The index of the first byte that has any bit of `mask` set.
#[inline(always)]
pub fn first_masked(bytes: &[u8], mask: u8) -> Option<usize> {
    let word = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes) & u64::from_le_bytes([mask; 8]);
    let first = bytes.first_chunk().map_or(0, word);
    if first != 0 {
        return Some(first.trailing_zeros() as usize / 8);
    }
    let (blocks, rest) = bytes.as_chunks::<32>();
    for (index, block) in blocks.iter().enumerate() {
        if block.as_chunks().0.iter().fold(0, |any, bytes| any | word(bytes)) != 0 {
            let (eighth, found) =
                block.as_chunks().0.iter().map(word).enumerate().find(|&(_, word)| word != 0)?;
            return Some(32 * index + 8 * eighth + found.trailing_zeros() as usize / 8);
        }
    }
    rest.iter().position(|byte| byte & mask != 0).map(|place| 32 * blocks.len() + place)
}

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
