//! Logarithms and powers, computed from IEEE basic operations in a fixed order.
//!
//! A platform's own `log2` may differ in the last bit from another's, and a file's bytes must not.

/// How many binary digits `value` has. Zero has none.
#[inline(always)]
pub fn bit_length(value: impl Into<u64>) -> u32 {
    u64::BITS - value.into().leading_zeros()
}

/// Adding this to an `f32` below 2²² leaves the nearest integer in its low bits.
const ROUNDER: f32 = 12_582_912.0;

/// The nearest integer, ties to even, of a value below 2²² in size. Unlike `as`, it vectorises.
#[inline(always)]
pub fn nearest(value: f32) -> i32 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32
}

/// Clamps `value` to `least..=most`. Unlike `f32::clamp`, it gives `least` for a NaN.
#[inline(always)]
pub fn bound(value: f32, least: f32, most: f32) -> f32 {
    let value = if value > least { value } else { least };
    if value < most { value } else { most }
}

/// log₂ of a positive normal number, to about six decimals.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    const ROOT_HALF: i32 = 0x3f35_04f3;
    let exponent = (value.to_bits() as i32).wrapping_sub(ROOT_HALF) >> 23;
    let near_one = f32::from_bits(value.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let square = ratio * ratio;
    exponent as f32 + ratio * (2.885_39 + square * (0.961_5 + square * 0.598))
}

/// 2 to a power, which is held within ±60, to about five digits.
#[inline(always)]
pub fn exp2(power: f32) -> f32 {
    let power = bound(power, -60.0, 60.0);
    let whole = nearest(power);
    let rest = power - whole as f32;
    let near_one =
        1.0 + rest * (0.693_12 + rest * (0.240_24 + rest * (0.055_92 + rest * 0.009_63)));
    f32::from_bits(near_one.to_bits().wrapping_add((whole << 23) as u32))
}

/// 1 / √`value`, to a few percent.
#[inline(always)]
pub fn rough_inverse_root(value: f32) -> f32 {
    f32::from_bits(0x5f37_59df_u32.wrapping_sub(value.to_bits() >> 1))
}

/// The logistic function: the probability whose odds are 2 to the power `log_odds`.
#[inline(always)]
pub fn squash(log_odds: f32) -> f32 {
    1.0 / (1.0 + exp2(-log_odds))
}

/// The inverse of [`squash`], kept finite at 0 and 1.
#[inline(always)]
pub fn stretch(probability: f32) -> f32 {
    const FLOOR: f32 = 1.0 / 262_144.0;
    log2((probability + FLOOR) / (1.0 - probability + FLOOR))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_the_standard_library() {
        for step in -2000..2000 {
            let power = step as f32 / 97.0;
            assert!((exp2(power) / power.exp2() - 1.0).abs() < 2e-5, "2^{power}");
            assert!((log2(power.exp2()) - power).abs() < 1e-5, "log2 of 2^{power}");
            assert_eq!(nearest(power), power.round_ties_even() as i32);
        }
    }
}
