//! The operations that work across the lanes of a vector, in plain Rust. `sse2.rs` has them for
//! x86-64.

use super::arrays::LANES;

/// One bit for each lane that exceeds `limit`.
pub fn lanes_above(values: &[i32; LANES], limit: i32) -> u32 {
    values.iter().rev().fold(0, |bits, &value| bits << 1 | u32::from(value > limit))
}

/// One bit for each lane that is `value`.
pub fn lanes_equal(values: &[u16; LANES], value: u16) -> u16 {
    values.iter().rev().fold(0, |bits, &other| bits << 1 | u16::from(other == value))
}

/// How many lanes lie below `limit`.
pub fn count_below(values: &[i16; LANES], limit: i16) -> usize {
    values.iter().filter(|&&value| value < limit).count()
}

/// The sum of all lanes, by repeatedly adding the upper half to the lower. The order is part of the
/// format.
pub fn lane_sum(values: [f32; LANES]) -> f32 {
    let four =
        |lane: usize| (values[lane] + values[lane + 8]) + (values[lane + 4] + values[lane + 12]);
    (four(0) + four(2)) + (four(1) + four(3))
}

/// A hint to load the cache line at `address`, which need not be valid. Here it does nothing.
#[cfg(not(target_arch = "x86_64"))]
pub fn prefetch<T>(_address: *const T) {}

/// Returns `bit`, and hides its value from the optimiser.
#[inline(always)]
pub fn opaque(bit: bool) -> bool {
    std::hint::black_box(bit)
}

/// Gives `word` back. Where it can, it keeps the compiler from putting off the load of `word` until
/// a choice between it and another is made.
#[inline(always)]
pub fn in_register(word: u64) -> u64 {
    word
}
