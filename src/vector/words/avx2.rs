//! [`Words`] in one AVX2 register, and [`Floats`] in two.
//!
//! SAFETY, for every block here: the types are reached only through `with_words`, once it has found AVX2.
//! Each `transmute` is between plain numbers of one size, and each pointer stays within the array
//! that it comes from.
#![allow(unsafe_code)]

use super::shuffles::{COMPRESS, EXPAND};
use super::vector::{FloatLanes, Floats, Lanes, Words, operator};
use std::arch::x86_64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
pub struct Avx2(__m256i);

operator!(Avx2, Add add, |a, b: Self| Self(unsafe { _mm256_add_epi16(a.0, b.0) }));
operator!(Avx2, Sub sub, |a, b: Self| Self(unsafe { _mm256_sub_epi16(a.0, b.0) }));
operator!(Avx2, BitAnd bitand, |a, b: Self| Self(unsafe { _mm256_and_si256(a.0, b.0) }));
operator!(Avx2, BitOr bitor, |a, b: Self| Self(unsafe { _mm256_or_si256(a.0, b.0) }));
operator!(Avx2, BitXor bitxor, |a, b: Self| Self(unsafe { _mm256_xor_si256(a.0, b.0) }));
operator!(Avx2, Shl shl, |a, bits: u32| Self(unsafe { _mm256_sll_epi16(a.0, count(bits)) }));
operator!(Avx2, Shr shr, |a, bits: u32| Self(unsafe { _mm256_srl_epi16(a.0, count(bits)) }));

#[inline(always)]
fn count(bits: u32) -> __m128i {
    unsafe { _mm_cvtsi32_si128(bits as i32) }
}

/// Makes 32-bit lanes of low and high halves: the even lanes, then the odd ones.
#[inline(always)]
fn join(low: Avx2, high: Avx2) -> [__m256i; 2] {
    unsafe {
        [
            _mm256_blend_epi16::<0xaa>(low.0, _mm256_slli_epi32::<16>(high.0)),
            _mm256_blend_epi16::<0xaa>(_mm256_srli_epi32::<16>(low.0), high.0),
        ]
    }
}

/// The inverse of [`join`], which is the same exchange of words.
#[inline(always)]
fn split(even: __m256i, odd: __m256i) -> [Avx2; 2] {
    let [low, high] = join(Avx2(even), Avx2(odd));
    [Avx2(low), Avx2(high)]
}

/// The quotient or one less. Rounding errs by less than the half that is taken off.
#[inline(always)]
fn nearly_divide(whole: __m256i, divisor: __m256i) -> __m256i {
    unsafe {
        let half = _mm256_cvtepi32_ps(_mm256_srli_epi32::<1>(whole));
        let odd = _mm256_cvtepi32_ps(_mm256_and_si256(whole, _mm256_set1_epi32(1)));
        let whole = _mm256_add_ps(_mm256_add_ps(half, half), odd);
        let quotient = _mm256_div_ps(whole, _mm256_cvtepi32_ps(divisor));
        _mm256_cvttps_epi32(_mm256_sub_ps(quotient, _mm256_set1_ps(0.5)))
    }
}

/// One bit for each lane of a mask, for the first eight lanes and for the last.
#[inline(always)]
fn mask_bytes(mask: Avx2) -> [usize; 2] {
    let bits = unsafe { _mm256_movemask_epi8(_mm256_packs_epi16(mask.0, mask.0)) } as usize;
    [bits & 0xff, bits >> 16 & 0xff]
}

#[inline(always)]
fn shuffle(bytes: __m256i, table: &[[u8; 16]; 256], [first, last]: [usize; 2]) -> __m256i {
    unsafe {
        let order = _mm256_loadu2_m128i(table[last].as_ptr().cast(), table[first].as_ptr().cast());
        _mm256_shuffle_epi8(bytes, order)
    }
}

/// Interleaves each of eight rows with the one four on. Three rounds transpose each half.
#[inline(always)]
fn interleave(rows: [Avx2; 8]) -> [Avx2; 8] {
    let mut mixed = rows;
    for row in 0..4 {
        mixed[2 * row].0 = unsafe { _mm256_unpacklo_epi16(rows[row].0, rows[row + 4].0) };
        mixed[2 * row + 1].0 = unsafe { _mm256_unpackhi_epi16(rows[row].0, rows[row + 4].0) };
    }
    mixed
}

/// Packs the signed 32-bit lanes of two registers into words, in order.
#[inline(always)]
fn narrow(first: __m256i, last: __m256i) -> Avx2 {
    Avx2(unsafe { _mm256_permute4x64_epi64::<0xd8>(_mm256_packs_epi32(first, last)) })
}

impl Words for Avx2 {
    type Floats = Avx2Floats;

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self(unsafe { _mm256_set1_epi16(value as i16) })
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        Self(unsafe { _mm256_loadu_si256(lanes.as_ptr().cast()) })
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        unsafe { transmute::<__m256i, Lanes>(self.0) }
    }

    #[inline(always)]
    fn shift_signed(self, bits: u32) -> Self {
        Self(unsafe { _mm256_sra_epi16(self.0, count(bits)) })
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(unsafe { _mm256_abs_epi16(self.0) })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(unsafe { _mm256_min_epu16(self.0, other.0) })
    }

    #[inline(always)]
    fn average(self, other: Self) -> Self {
        Self(unsafe { _mm256_avg_epu16(self.0, other.0) })
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        Self(unsafe { _mm256_adds_epu16(self.0, other.0) })
    }

    #[inline(always)]
    fn saturating_sub(self, other: Self) -> Self {
        Self(unsafe { _mm256_subs_epu16(self.0, other.0) })
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        Self(unsafe { _mm256_mullo_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn mul_high(self, other: Self) -> Self {
        Self(unsafe { _mm256_mulhi_epu16(self.0, other.0) })
    }

    #[inline(always)]
    fn mul_rounded(self, other: Self) -> Self {
        Self(unsafe { _mm256_mulhrs_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        Self(unsafe { _mm256_cmpeq_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        Self(unsafe { _mm256_cmpgt_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn half_octaves(self) -> Self {
        let [even, odd] = join(self, Self::splat(0));
        let [_, high] = unsafe {
            split(
                _mm256_castps_si256(_mm256_cvtepi32_ps(even)),
                _mm256_castps_si256(_mm256_cvtepi32_ps(odd)),
            )
        };
        (high >> 6) - Self::splat(2 * 127)
    }

    #[inline(always)]
    fn divide([low, high]: [Self; 2], divisor: Self) -> ([Self; 2], Self) {
        let (whole, by) = (join(low, high), join(divisor, Self::splat(0)));
        let nearly = split(nearly_divide(whole[0], by[0]), nearly_divide(whole[1], by[1]));
        let rest = low - nearly[0].mul_low(divisor);
        let is_short = rest.exceeds(divisor - Self::splat(1));
        let quotient = nearly[0] - is_short;
        let carry = is_short & quotient.equals(Self::splat(0));
        ([quotient, nearly[1] - carry], rest - (is_short & divisor))
    }

    #[inline(always)]
    fn select(self, set: Self, clear: Self) -> Self {
        Self(unsafe { _mm256_blendv_epi8(clear.0, set.0, self.0) })
    }

    #[inline(always)]
    fn any(self) -> bool {
        unsafe { _mm256_testz_si256(self.0, self.0) == 0 }
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        let [first, last] = mask_bytes(self);
        (first | last << 8) as u32
    }

    #[inline(always)]
    fn pick(self, table: &[u16; 8]) -> Self {
        let bytes = self.mul_low(Self::splat(0x0202)) + Self::splat(0x0100);
        unsafe {
            let table = _mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast()));
            Self(_mm256_shuffle_epi8(table, bytes.0))
        }
    }

    #[inline(always)]
    fn gather<const N: usize>(self, table: &[u32; N]) -> [Self; 2] {
        const { assert!(N.is_power_of_two()) };
        let [even, odd] = join(self & Self::splat((N - 1) as u16), Self::splat(0));
        let table = table.as_ptr().cast();
        unsafe {
            split(_mm256_i32gather_epi32::<4>(table, even), _mm256_i32gather_epi32::<4>(table, odd))
        }
    }

    #[inline(always)]
    fn gather_rows<const N: usize>(self, columns: Self, table: &[[u32; N]]) -> [Self; 2] {
        const { assert!(N.is_power_of_two() && N <= 1 << 14) };
        let last = table.len().checked_sub(1).expect("the table has a row").min(0x7fff);
        let (rows, columns) =
            (self.min(Self::splat(last as u16)), columns & Self::splat(N as u16 - 1));
        let ([even, odd], table) = (join(columns, rows), table.as_ptr().cast());
        unsafe {
            let strides = _mm256_set1_epi32((N as i32) << 16 | 1);
            split(
                _mm256_i32gather_epi32::<4>(table, _mm256_madd_epi16(even, strides)),
                _mm256_i32gather_epi32::<4>(table, _mm256_madd_epi16(odd, strides)),
            )
        }
    }

    #[inline(always)]
    fn expand(self, words: &[u8; 32]) -> (Self, usize) {
        let masks = mask_bytes(self);
        let (first, last) = (masks[0].count_ones() as usize, masks[1].count_ones() as usize);
        let words = unsafe {
            _mm256_loadu2_m128i(words.as_ptr().add(2 * first).cast(), words.as_ptr().cast())
        };
        (Self(shuffle(words, &EXPAND.0, masks)), first + last)
    }

    #[inline(always)]
    fn compress(self, values: Self, words: &mut Lanes) -> usize {
        let masks = mask_bytes(self);
        let (first, last) = (masks[0].count_ones() as usize, masks[1].count_ones() as usize);
        let (packed, words) = (shuffle(values.0, &COMPRESS.0, masks), words.as_mut_ptr());
        unsafe {
            _mm_storeu_si128(words.add(8).cast(), _mm256_extracti128_si256::<1>(packed));
            _mm_storeu_si128(words.add(8 - last).cast(), _mm256_castsi256_si128(packed));
        }
        first + last
    }

    #[inline(always)]
    fn transpose(mut rows: [Self; 16]) -> [Self; 16] {
        let (mut left, mut right) = ([rows[0]; 8], [rows[0]; 8]);
        for row in 0..8 {
            left[row].0 =
                unsafe { _mm256_permute2x128_si256::<0x20>(rows[row].0, rows[row + 8].0) };
            right[row].0 =
                unsafe { _mm256_permute2x128_si256::<0x31>(rows[row].0, rows[row + 8].0) };
        }
        rows[..8].copy_from_slice(&interleave(interleave(interleave(left))));
        rows[8..].copy_from_slice(&interleave(interleave(interleave(right))));
        rows
    }

    #[inline(always)]
    fn run_length(values: &[u32; 16], value: u32) -> usize {
        unsafe {
            let [first, last] = transmute::<[u32; 16], [__m256i; 2]>(*values);
            let value = _mm256_set1_epi32(value as i32);
            let first = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(first, value)));
            let last = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(last, value)));
            (first | last << 8).trailing_ones() as usize
        }
    }

    #[inline(always)]
    fn to_floats(self) -> Avx2Floats {
        unsafe {
            let first = _mm256_cvtepi16_epi32(_mm256_castsi256_si128(self.0));
            let last = _mm256_cvtepi16_epi32(_mm256_extracti128_si256::<1>(self.0));
            Avx2Floats([_mm256_cvtepi32_ps(first), _mm256_cvtepi32_ps(last)])
        }
    }

    #[inline(always)]
    fn nearest(Avx2Floats([first, last]): Avx2Floats) -> Self {
        unsafe { narrow(_mm256_cvtps_epi32(first), _mm256_cvtps_epi32(last)) }
    }

    #[inline(always)]
    fn upper_bits(Avx2Floats([first, last]): Avx2Floats) -> Self {
        unsafe {
            let (first, last) = (_mm256_castps_si256(first), _mm256_castps_si256(last));
            narrow(_mm256_srai_epi32::<16>(first), _mm256_srai_epi32::<16>(last))
        }
    }
}

#[derive(Clone, Copy)]
pub struct Avx2Floats([__m256; 2]);

/// Applies an intrinsic to each half of two vectors.
macro_rules! halves {
    ($intrinsic:ident, $a:expr, $b:expr) => {
        Avx2Floats(unsafe { [$intrinsic($a.0[0], $b.0[0]), $intrinsic($a.0[1], $b.0[1])] })
    };
}

operator!(Avx2Floats, Add add, |a, b: Self| halves!(_mm256_add_ps, a, b));
operator!(Avx2Floats, Sub sub, |a, b: Self| halves!(_mm256_sub_ps, a, b));
operator!(Avx2Floats, Mul mul, |a, b: Self| halves!(_mm256_mul_ps, a, b));
operator!(Avx2Floats, Div div, |a, b: Self| halves!(_mm256_div_ps, a, b));

impl Floats for Avx2Floats {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([unsafe { _mm256_set1_ps(value) }; 2])
    }

    #[inline(always)]
    fn load(lanes: &FloatLanes) -> Self {
        Self(unsafe { [_mm256_loadu_ps(lanes.as_ptr()), _mm256_loadu_ps(lanes.as_ptr().add(8))] })
    }

    #[inline(always)]
    fn lanes(self) -> FloatLanes {
        unsafe { transmute::<[__m256; 2], FloatLanes>(self.0) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        let sign = Self::splat(-0.0);
        halves!(_mm256_andnot_ps, sign, self)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(_mm256_min_ps, self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(_mm256_max_ps, self, other)
    }

    #[inline(always)]
    fn slide(self, first: f32) -> Self {
        unsafe {
            let order = _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6);
            let low = _mm256_permutevar8x32_ps(self.0[0], order);
            let high = _mm256_permutevar8x32_ps(self.0[1], order);
            Self([
                _mm256_blend_ps::<1>(low, _mm256_set1_ps(first)),
                _mm256_blend_ps::<1>(high, low),
            ])
        }
    }
}
