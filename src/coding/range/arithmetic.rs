//! How both ends divide the range.

pub const LEAST_RANGE: u64 = 1 << 32;

/// The width of one part in `total` of the range. The division does not wait for the range, which
/// takes it off the path from one symbol to the next.
#[inline(always)]
pub fn unit(range: u64, total: u32) -> u64 {
    let reciprocal = u64::MAX / u64::from(total);
    (((u128::from(range) * u128::from(reciprocal)) >> 64) as u64).max(1)
}

#[inline(always)]
pub fn scaled(range: u64, chance: u32) -> u64 {
    ((u128::from(range) * u128::from(u64::from(chance) << 32)) >> 64) as u64
}

pub fn bits_spent(words: usize, range: u64) -> f64 {
    (words * 32 + 64) as f64 - (range as f64).log2()
}
