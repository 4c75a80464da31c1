//! Picks samples with no period, since a fixed stride can fall in step with a pattern.

/// The fraction of `index` times the golden ratio, in 2³²ths. These spread evenly along any stride.
#[inline(always)]
pub fn scatter(index: u32) -> u32 {
    index.wrapping_mul(0x9e37_79b9)
}
