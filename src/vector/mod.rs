//! Vector kernels: plain Rust on small arrays, compiled once for each instruction set.
//!
//! The compiler never reorders or fuses floating-point operations, so all the copies give the
//! same results. Where it cannot find the vector form, a kernel is written over [`Words`].

mod dispatch;
#[cfg_attr(target_arch = "x86_64", cfg(test))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod sse2;
mod words;

pub use dispatch::vectorised;
#[cfg(test)]
pub use dispatch::{CEILING, InstructionSet};
#[cfg(not(target_arch = "x86_64"))]
pub use portable::{count_below, lane_sum, lanes_above, lanes_equal, opaque, prefetch};
#[cfg(target_arch = "x86_64")]
pub use sse2::{count_below, lane_sum, lanes_above, lanes_equal, opaque, prefetch};
pub use words::{Kernel, Lanes, Words, with_words};

/// How many values a kernel works on at once.
pub const LANES: usize = 16;

/// A value that begins a cache line. A vector that lies across two is slow to load, and much
/// slower to load just after it was stored.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Aligned<T>(pub T);

/// An array of `make(lane)`. Unlike `array::from_fn`, it is always inlined into the kernel.
#[inline(always)]
pub fn lanes<T: Copy + Default>(mut make: impl FnMut(usize) -> T) -> [T; LANES] {
    let mut made = [T::default(); LANES];
    for (lane, value) in made.iter_mut().enumerate() {
        *value = make(lane);
    }
    made
}

/// Sets each value of some vectors to `make` of its place among them all.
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

/// Marks a loop whose body already works on whole vectors. Without it, the compiler may vectorise
/// across the turns of the loop instead, with slow gathers.
#[inline(always)]
pub fn turn_by_turn() {
    std::hint::black_box(());
}

/// Passes `values` through memory, which makes the compiler treat them as one whole vector where
/// it would otherwise cut them up.
#[inline(always)]
pub fn whole<T>(values: [T; LANES]) -> [T; LANES] {
    std::hint::black_box(Aligned(values)).0
}

/// The place of the first byte that has any bit of `mask`.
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
