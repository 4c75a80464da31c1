//! How both ends divide the range.

pub const LEAST_RANGE: u64 = 1 << 32;

/// About `range / total`. It multiplies by a reciprocal, so the slow division does not depend on
/// the range, and can overlap the previous symbol.
#[inline(always)]
pub fn unit(range: u64, total: u32) -> u64 {
    let reciprocal = u64::MAX / u64::from(total);
    (((u128::from(range) * u128::from(reciprocal)) >> 64) as u64).max(1)
}

/// `range` times a probability in units of 2⁻³².
#[inline(always)]
pub fn scaled(range: u64, chance: u32) -> u64 {
    ((u128::from(range) * u128::from(u64::from(chance) << 32)) >> 64) as u64
}

/// The length of the code so far, given the `words` moved and the `range` that is left.
pub fn bits_spent(words: usize, range: u64) -> f64 {
    (words * 32 + 64) as f64 - (range as f64).log2()
}
