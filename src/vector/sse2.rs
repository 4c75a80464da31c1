//! The operations of `portable.rs` in SSE2. The compiler does not find these forms by itself: it
//! takes the lanes apart, and a draw then takes several times as long.
//!
//! SAFETY, for every block here: each x86-64 processor has SSE2, each `transmute` is between
//! arrays of plain numbers of one size, a prefetch never faults, and the empty assembly does
//! nothing.
#![allow(unsafe_code)]

use super::arrays::{LANES, whole};
use std::arch::x86_64::*;
use std::mem::transmute;

#[inline(always)]
pub fn lanes_above(values: &[i32; LANES], limit: i32) -> u32 {
    unsafe {
        let (quarters, limit) =
            (transmute::<[i32; LANES], [__m128i; 4]>(*values), _mm_set1_epi32(limit));
        let low = _mm_packs_epi32(
            _mm_cmpgt_epi32(quarters[0], limit),
            _mm_cmpgt_epi32(quarters[1], limit),
        );
        let high = _mm_packs_epi32(
            _mm_cmpgt_epi32(quarters[2], limit),
            _mm_cmpgt_epi32(quarters[3], limit),
        );
        _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u32
    }
}

#[inline(always)]
pub fn lanes_equal(values: &[u16; LANES], value: u16) -> u16 {
    unsafe {
        let ([low, high], value) =
            (transmute::<[u16; LANES], [__m128i; 2]>(*values), _mm_set1_epi16(value as i16));
        let equal = _mm_packs_epi16(_mm_cmpeq_epi16(low, value), _mm_cmpeq_epi16(high, value));
        _mm_movemask_epi8(equal) as u16
    }
}

#[inline(always)]
pub fn count_below(values: &[i16; LANES], limit: i16) -> usize {
    unsafe {
        let ([low, high], limit) =
            (transmute::<[i16; LANES], [__m128i; 2]>(*values), _mm_set1_epi16(limit));
        let below = _mm_packs_epi16(_mm_cmpgt_epi16(limit, low), _mm_cmpgt_epi16(limit, high));
        _mm_movemask_epi8(below).count_ones() as usize
    }
}

#[inline(always)]
pub fn lane_sum(values: [f32; LANES]) -> f32 {
    unsafe {
        let quarters = transmute::<[f32; LANES], [__m128; 4]>(whole(values));
        let four =
            _mm_add_ps(_mm_add_ps(quarters[0], quarters[2]), _mm_add_ps(quarters[1], quarters[3]));
        let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
        _mm_cvtss_f32(_mm_add_ss(two, _mm_shuffle_ps::<1>(two, two)))
    }
}

#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[inline(always)]
pub fn opaque(bit: bool) -> bool {
    let mut word = u32::from(bit);
    unsafe {
        std::arch::asm!("/* {0:e} */", inout(reg) word, options(nomem, nostack, preserves_flags))
    };
    word & 1 != 0
}

#[inline(always)]
pub fn in_register(mut word: u64) -> u64 {
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) word, options(pure, nomem, nostack, preserves_flags))
    };
    word
}

#[cfg(test)]
mod tests {
    use super::super::{lanes, portable};
    use super::*;
    use crate::random::Random;

    #[test]
    fn each_operation_equals_the_plain_one() {
        let mut random = Random(5);
        for _ in 0..2000 {
            let wide = lanes(|_| random.word() as i32 >> random.below(32));
            let (narrow, floats) =
                (wide.map(|value| value as i16), wide.map(|value| value as f32 / 7.0));
            assert_eq!(lanes_above(&wide, wide[3]), portable::lanes_above(&wide, wide[3]));
            assert_eq!(count_below(&narrow, narrow[3]), portable::count_below(&narrow, narrow[3]));
            assert_eq!(opaque(wide[0] < 0), portable::opaque(wide[0] < 0));
            assert_eq!(in_register(wide[0] as u64), portable::in_register(wide[0] as u64));
            let few = narrow.map(|value| value as u16 & 0x8003);
            assert_eq!(lanes_equal(&few, few[3]), portable::lanes_equal(&few, few[3]));
            assert_eq!(lane_sum(floats).to_bits(), portable::lane_sum(floats).to_bits());
        }
    }
}
