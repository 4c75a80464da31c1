//! Picks samples with no period, since a fixed stride can fall in step with a pattern.

/// The fractional part of `index` times the golden ratio, in units of 2⁻³². Samples that are picked
/// by it spread evenly, where a fixed stride could fall in step with a pattern in the image.
#[inline(always)]
pub fn scatter(index: u32) -> u32 {
    index.wrapping_mul(0x9e37_79b9)
}
