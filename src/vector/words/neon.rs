//! [`Words`] in two NEON registers, and [`Floats`] in four.
//!
//! SAFETY, for every block here: the module is compiled only for processors that have NEON. Each
//! `transmute` is between plain numbers of one size, and each pointer stays within the array that
//! it comes from.
#![allow(unsafe_code)]

use super::shuffles::{COMPRESS, EXPAND};
use super::vector::{FloatLanes, Floats, Lanes, Words, operator};
use crate::vector::arrays::lanes;
use std::arch::aarch64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
pub struct Neon([uint16x8_t; 2]);

/// Evaluates `body` for each half of the named vectors.
macro_rules! halves {
    ($($name:ident = $vector:expr),+ => $body:expr) => {{
        let half = |half: usize| {
            $(let $name = $vector.0[half];)+
            unsafe { $body }
        };
        Neon([half(0), half(1)])
    }};
}

operator!(Neon, Add add, |a, b: Self| halves!(a = a, b = b => vaddq_u16(a, b)));
operator!(Neon, Sub sub, |a, b: Self| halves!(a = a, b = b => vsubq_u16(a, b)));
operator!(Neon, BitAnd bitand, |a, b: Self| halves!(a = a, b = b => vandq_u16(a, b)));
operator!(Neon, BitOr bitor, |a, b: Self| halves!(a = a, b = b => vorrq_u16(a, b)));
operator!(Neon, BitXor bitxor, |a, b: Self| halves!(a = a, b = b => veorq_u16(a, b)));
operator!(Neon, Shl shl, |a, bits: u32| halves!(a = a => vshlq_u16(a, vdupq_n_s16(bits as i16))));
operator!(Neon, Shr shr, |a, by: u32| halves!(a = a => vshlq_u16(a, vdupq_n_s16(-(by as i16)))));

#[inline(always)]
fn signed(half: uint16x8_t) -> int16x8_t {
    unsafe { vreinterpretq_s16_u16(half) }
}

#[inline(always)]
fn unsigned(half: int16x8_t) -> uint16x8_t {
    unsafe { vreinterpretq_u16_s16(half) }
}

/// The low and the high halves of 32-bit lanes.
#[inline(always)]
fn split(quarters: [uint32x4_t; 4]) -> [Neon; 2] {
    unsafe {
        let [a, b, c, d] = transmute::<[uint32x4_t; 4], [uint16x8_t; 4]>(quarters);
        [Neon([vuzp1q_u16(a, b), vuzp1q_u16(c, d)]), Neon([vuzp2q_u16(a, b), vuzp2q_u16(c, d)])]
    }
}

/// The inverse of [`split`].
#[inline(always)]
fn join(Neon([a, b]): Neon, Neon([c, d]): Neon) -> [uint32x4_t; 4] {
    unsafe {
        let quarters = [vzip1q_u16(a, c), vzip2q_u16(a, c), vzip1q_u16(b, d), vzip2q_u16(b, d)];
        transmute::<[uint16x8_t; 4], [uint32x4_t; 4]>(quarters)
    }
}

/// One bit for each lane of half a mask.
#[inline(always)]
fn mask_byte(mask: uint16x8_t) -> usize {
    const BITS: [u16; 8] = [1, 2, 4, 8, 16, 32, 64, 128];
    usize::from(unsafe { vaddvq_u16(vandq_u16(mask, vld1q_u16(BITS.as_ptr()))) } as u8)
}

#[inline(always)]
fn shuffle(bytes: uint8x16_t, order: &[u8; 16]) -> uint16x8_t {
    unsafe { vreinterpretq_u16_u8(vqtbl1q_u8(bytes, vld1q_u8(order.as_ptr()))) }
}

/// Interleaves each of eight rows with the one four on. Three rounds transpose each half.
#[inline(always)]
fn interleave(rows: [Neon; 8]) -> [Neon; 8] {
    let mut mixed = rows;
    for row in 0..4 {
        mixed[2 * row] = halves!(a = rows[row], b = rows[row + 4] => vzip1q_u16(a, b));
        mixed[2 * row + 1] = halves!(a = rows[row], b = rows[row + 4] => vzip2q_u16(a, b));
    }
    mixed
}

impl Words for Neon {
    type Floats = NeonFloats;

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self([unsafe { vdupq_n_u16(value) }; 2])
    }

    #[inline(always)]
    fn load(lanes: &Lanes) -> Self {
        Self(unsafe { transmute::<Lanes, [uint16x8_t; 2]>(*lanes) })
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        unsafe { transmute::<[uint16x8_t; 2], Lanes>(self.0) }
    }

    #[inline(always)]
    fn shift_signed(self, bits: u32) -> Self {
        halves!(a = self => unsigned(vshlq_s16(signed(a), vdupq_n_s16(-(bits as i16)))))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        halves!(a = self => unsigned(vabsq_s16(signed(a))))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(a = self, b = other => vminq_u16(a, b))
    }

    #[inline(always)]
    fn average(self, other: Self) -> Self {
        halves!(a = self, b = other => vrhaddq_u16(a, b))
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        halves!(a = self, b = other => vqaddq_u16(a, b))
    }

    #[inline(always)]
    fn saturating_sub(self, other: Self) -> Self {
        halves!(a = self, b = other => vqsubq_u16(a, b))
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        halves!(a = self, b = other => vmulq_u16(a, b))
    }

    #[inline(always)]
    fn mul_high(self, other: Self) -> Self {
        halves!(a = self, b = other => {
            let first = vreinterpretq_u16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b)));
            vuzp2q_u16(first, vreinterpretq_u16_u32(vmull_high_u16(a, b)))
        })
    }

    #[inline(always)]
    fn mul_rounded(self, other: Self) -> Self {
        halves!(a = self, b = other => unsigned(vqrdmulhq_s16(signed(a), signed(b))))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        halves!(a = self, b = other => vceqq_u16(a, b))
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> Self {
        halves!(a = self, b = other => vcgtq_s16(signed(a), signed(b)))
    }

    #[inline(always)]
    fn half_octaves(self) -> Self {
        let zeros = halves!(a = self => vclzq_u16(a));
        let top = halves!(a = self, zeros = zeros => vshlq_u16(a, signed(zeros))) >> 14;
        Self::splat(28) + top - zeros - zeros
    }

    #[inline(always)]
    fn divide([low, high]: [Self; 2], divisor: Self) -> ([Self; 2], Self) {
        let mut quarters = join(low, high);
        for (whole, by) in quarters.iter_mut().zip(join(divisor, Self::splat(0))) {
            unsafe {
                // The quotient or one less: rounding errs by less than the half that is taken off.
                let quotient = vdivq_f32(vcvtq_f32_u32(*whole), vcvtq_f32_u32(by));
                let nearly = vcvtq_u32_f32(vsubq_f32(quotient, vdupq_n_f32(0.5)));
                *whole = vsubq_u32(nearly, vcgeq_u32(vmlsq_u32(*whole, nearly, by), by));
            }
        }
        let quotient = split(quarters);
        (quotient, low - quotient[0].mul_low(divisor))
    }

    #[inline(always)]
    fn select(self, set: Self, clear: Self) -> Self {
        halves!(mask = self, set = set, clear = clear => vbslq_u16(mask, set, clear))
    }

    #[inline(always)]
    fn any(self) -> bool {
        unsafe { vmaxvq_u16(vorrq_u16(self.0[0], self.0[1])) != 0 }
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        (mask_byte(self.0[0]) | mask_byte(self.0[1]) << 8) as u32
    }

    #[inline(always)]
    fn pick(self, table: &[u16; 8]) -> Self {
        let bytes = self.mul_low(Self::splat(0x0202)) + Self::splat(0x0100);
        let table = unsafe { vld1q_u8(table.as_ptr().cast()) };
        halves!(a = bytes => vreinterpretq_u16_u8(vqtbl1q_u8(table, vreinterpretq_u8_u16(a))))
    }

    #[inline(always)]
    fn gather<const N: usize>(self, table: &[u32; N]) -> [Self; 2] {
        let indices = self.lanes();
        let found = lanes(|lane| table[usize::from(indices[lane]) % N]);
        split(unsafe { transmute::<[u32; 16], [uint32x4_t; 4]>(found) })
    }

    #[inline(always)]
    fn gather_rows<const N: usize>(self, columns: Self, table: &[[u32; N]]) -> [Self; 2] {
        let (rows, columns) = (self.lanes(), columns.lanes());
        let row = |lane: usize| usize::from(rows[lane]).min(table.len() - 1);
        let found = lanes(|lane| table[row(lane)][usize::from(columns[lane]) % N]);
        split(unsafe { transmute::<[u32; 16], [uint32x4_t; 4]>(found) })
    }

    #[inline(always)]
    fn expand(self, words: &[u8; 32]) -> (Self, usize) {
        let (mut dealt, mut count) = (self, 0);
        for half in &mut dealt.0 {
            let mask = mask_byte(*half);
            *half = shuffle(unsafe { vld1q_u8(words.as_ptr().add(2 * count)) }, &EXPAND.0[mask]);
            count += mask.count_ones() as usize;
        }
        (dealt, count)
    }

    #[inline(always)]
    fn compress(self, values: Self, words: &mut Lanes) -> usize {
        let mut count = 0;
        for half in [1, 0] {
            let mask = mask_byte(self.0[half]);
            unsafe {
                let packed = shuffle(vreinterpretq_u8_u16(values.0[half]), &COMPRESS.0[mask]);
                vst1q_u16(words.as_mut_ptr().add(8 - count), packed);
            }
            count += mask.count_ones() as usize;
        }
        count
    }

    #[inline(always)]
    fn transpose(mut rows: [Self; 16]) -> [Self; 16] {
        for side in rows.as_chunks_mut::<8>().0 {
            *side = interleave(interleave(interleave(*side)));
        }
        for row in 0..8 {
            (rows[row].0[1], rows[row + 8].0[0]) = (rows[row + 8].0[0], rows[row].0[1]);
        }
        rows
    }

    #[inline(always)]
    fn run_length(values: &[u32; 16], value: u32) -> usize {
        let [low, high] = split(unsafe { transmute::<[u32; 16], [uint32x4_t; 4]>(*values) });
        let same =
            low.equals(Self::splat(value as u16)) & high.equals(Self::splat((value >> 16) as u16));
        same.bits().trailing_ones() as usize
    }

    #[inline(always)]
    fn to_floats(self) -> NeonFloats {
        let (first, last) = (signed(self.0[0]), signed(self.0[1]));
        NeonFloats(unsafe {
            [
                vcvtq_f32_s32(vmovl_s16(vget_low_s16(first))),
                vcvtq_f32_s32(vmovl_high_s16(first)),
                vcvtq_f32_s32(vmovl_s16(vget_low_s16(last))),
                vcvtq_f32_s32(vmovl_high_s16(last)),
            ]
        })
    }

    #[inline(always)]
    fn nearest(floats: NeonFloats) -> Self {
        split(floats.0.map(|quarter| unsafe { vreinterpretq_u32_s32(vcvtnq_s32_f32(quarter)) }))[0]
    }

    #[inline(always)]
    fn upper_bits(floats: NeonFloats) -> Self {
        split(unsafe { transmute::<[float32x4_t; 4], [uint32x4_t; 4]>(floats.0) })[1]
    }
}

#[derive(Clone, Copy)]
pub struct NeonFloats([float32x4_t; 4]);

/// Applies an intrinsic to each quarter of some vectors.
macro_rules! quarters {
    ($intrinsic:ident, $($vector:expr),+) => {{
        let quarter = |quarter: usize| unsafe { $intrinsic($($vector.0[quarter]),+) };
        NeonFloats([quarter(0), quarter(1), quarter(2), quarter(3)])
    }};
}

operator!(NeonFloats, Add add, |a, b: Self| quarters!(vaddq_f32, a, b));
operator!(NeonFloats, Sub sub, |a, b: Self| quarters!(vsubq_f32, a, b));
operator!(NeonFloats, Mul mul, |a, b: Self| quarters!(vmulq_f32, a, b));
operator!(NeonFloats, Div div, |a, b: Self| quarters!(vdivq_f32, a, b));

impl Floats for NeonFloats {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([unsafe { vdupq_n_f32(value) }; 4])
    }

    #[inline(always)]
    fn load(lanes: &FloatLanes) -> Self {
        Self(unsafe { transmute::<FloatLanes, [float32x4_t; 4]>(*lanes) })
    }

    #[inline(always)]
    fn lanes(self) -> FloatLanes {
        unsafe { transmute::<[float32x4_t; 4], FloatLanes>(self.0) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        quarters!(vabsq_f32, self)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        quarters!(vminq_f32, self, other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        quarters!(vmaxq_f32, self, other)
    }

    #[inline(always)]
    fn slide(self, first: f32) -> Self {
        let [a, b, c, d] = self.0;
        Self(unsafe {
            let first = vextq_f32::<3>(vdupq_n_f32(first), a);
            [first, vextq_f32::<3>(a, b), vextq_f32::<3>(b, c), vextq_f32::<3>(c, d)]
        })
    }
}
