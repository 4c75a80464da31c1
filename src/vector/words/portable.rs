//! [`Words`] and [`Floats`] in plain Rust: the definition of each operation.

use super::vector::{FloatLanes, Floats, Lanes, Words, operator};
use crate::vector::arrays::lanes;

#[derive(Clone, Copy)]
pub struct Portable(Lanes);

impl Portable {
    #[inline(always)]
    fn each(self, change: impl Fn(u16) -> u16) -> Self {
        Self(lanes(|lane| change(self.0[lane])))
    }

    #[inline(always)]
    fn with(self, other: Self, combine: impl Fn(u16, u16) -> u16) -> Self {
        Self(lanes(|lane| combine(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn halves(values: [u32; 16]) -> [Self; 2] {
        [Self(lanes(|lane| values[lane] as u16)), Self(lanes(|lane| (values[lane] >> 16) as u16))]
    }
}

fn mask(is_set: bool) -> u16 {
    u16::from(is_set).wrapping_neg()
}

operator!(Portable, Add add, |a, b: Self| a.with(b, u16::wrapping_add));
operator!(Portable, Sub sub, |a, b: Self| a.with(b, u16::wrapping_sub));
operator!(Portable, BitAnd bitand, |a, b: Self| a.with(b, |a, b| a & b));
operator!(Portable, BitOr bitor, |a, b: Self| a.with(b, |a, b| a | b));
operator!(Portable, BitXor bitxor, |a, b: Self| a.with(b, |a, b| a ^ b));
operator!(Portable, Shl shl, |a, bits: u32| a.each(|a| a << bits));
operator!(Portable, Shr shr, |a, bits: u32| a.each(|a| a >> bits));

impl Words for Portable {
    type Floats = PortableFloats;

    #[inline]
    fn splat(value: u16) -> Self {
        Self([value; 16])
    }

    #[inline]
    fn load(lanes: &Lanes) -> Self {
        Self(*lanes)
    }

    #[inline]
    fn lanes(self) -> Lanes {
        self.0
    }

    #[inline]
    fn shift_signed(self, bits: u32) -> Self {
        self.each(|a| (a as i16 >> bits) as u16)
    }

    #[inline]
    fn abs(self) -> Self {
        self.each(|a| (a as i16).unsigned_abs())
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        self.with(other, u16::min)
    }

    #[inline]
    fn average(self, other: Self) -> Self {
        self.with(other, |a, b| ((u32::from(a) + u32::from(b) + 1) >> 1) as u16)
    }

    #[inline]
    fn saturating_add(self, other: Self) -> Self {
        self.with(other, u16::saturating_add)
    }

    #[inline]
    fn saturating_sub(self, other: Self) -> Self {
        self.with(other, u16::saturating_sub)
    }

    #[inline]
    fn mul_low(self, other: Self) -> Self {
        self.with(other, u16::wrapping_mul)
    }

    #[inline]
    fn mul_high(self, other: Self) -> Self {
        self.with(other, |a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16)
    }

    #[inline]
    fn mul_rounded(self, factor: Self) -> Self {
        self.with(factor, |a, b| {
            ((i32::from(a as i16) * i32::from(b as i16) + 0x4000) >> 15) as u16
        })
    }

    #[inline]
    fn half_octaves(self) -> Self {
        self.each(|a| ((f32::from(a).to_bits() >> 22) as u16).wrapping_sub(2 * 127))
    }

    #[inline]
    fn divide([low, high]: [Self; 2], divisor: Self) -> ([Self; 2], Self) {
        let whole = |lane: usize| u32::from(high.0[lane]) << 16 | u32::from(low.0[lane]);
        let quotient = Self::halves(lanes(|lane| whole(lane) / u32::from(divisor.0[lane])));
        (quotient, low - quotient[0].mul_low(divisor))
    }

    #[inline]
    fn equals(self, other: Self) -> Self {
        self.with(other, |a, b| mask(a == b))
    }

    #[inline]
    fn exceeds(self, other: Self) -> Self {
        self.with(other, |a, b| mask(a as i16 > b as i16))
    }

    #[inline]
    fn select(self, set: Self, clear: Self) -> Self {
        clear ^ (self & (set ^ clear))
    }

    #[inline]
    fn any(self) -> bool {
        self.0 != [0; 16]
    }

    #[inline]
    fn bits(self) -> u32 {
        self.0.iter().rev().fold(0, |bits, &lane| bits << 1 | u32::from(lane & 1))
    }

    #[inline]
    fn pick(self, table: &[u16; 8]) -> Self {
        self.each(|a| table[usize::from(a) % 8])
    }

    #[inline]
    fn gather<const N: usize>(self, table: &[u32; N]) -> [Self; 2] {
        Self::halves(lanes(|lane| table[usize::from(self.0[lane]) % N]))
    }

    #[inline]
    fn gather_rows<const N: usize>(self, columns: Self, table: &[[u32; N]]) -> [Self; 2] {
        let row = |lane: usize| usize::from(self.0[lane]).min(table.len() - 1);
        Self::halves(lanes(|lane| table[row(lane)][usize::from(columns.0[lane]) % N]))
    }

    #[inline]
    fn expand(self, words: &[u8; 32]) -> (Self, usize) {
        let (words, mut count) = (words.as_chunks().0, 0);
        let dealt = lanes(|lane| {
            let word = u16::from_le_bytes(words[count % 16]);
            count += usize::from(self.0[lane] & 1);
            word & self.0[lane]
        });
        (Self(dealt), count)
    }

    #[inline]
    fn compress(self, values: Self, words: &mut Lanes) -> usize {
        let mut count = 0;
        for lane in (0..16).rev() {
            words[15 - count] = values.0[lane];
            count += usize::from(self.0[lane] & 1);
        }
        count
    }

    #[inline]
    fn transpose(rows: [Self; 16]) -> [Self; 16] {
        std::array::from_fn(|column| Self(lanes(|row| rows[row].0[column])))
    }

    #[inline]
    fn run_length(values: &[u32; 16], value: u32) -> usize {
        values.iter().take_while(|&&each| each == value).count()
    }

    #[inline]
    fn to_floats(self) -> PortableFloats {
        PortableFloats(lanes(|lane| f32::from(self.0[lane] as i16)))
    }

    #[inline]
    fn nearest(floats: PortableFloats) -> Self {
        // The sum has no bits for a fraction, so its lowest ones are the rounded number.
        Self(lanes(|lane| (floats.0[lane] + 12_582_912.0).to_bits() as u16))
    }

    #[inline]
    fn upper_bits(floats: PortableFloats) -> Self {
        Self(lanes(|lane| (floats.0[lane].to_bits() >> 16) as u16))
    }
}

#[derive(Clone, Copy)]
pub struct PortableFloats(FloatLanes);

impl PortableFloats {
    #[inline(always)]
    fn with(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(lanes(|lane| combine(self.0[lane], other.0[lane])))
    }
}

operator!(PortableFloats, Add add, |a, b: Self| a.with(b, |a, b| a + b));
operator!(PortableFloats, Sub sub, |a, b: Self| a.with(b, |a, b| a - b));
operator!(PortableFloats, Mul mul, |a, b: Self| a.with(b, |a, b| a * b));
operator!(PortableFloats, Div div, |a, b: Self| a.with(b, |a, b| a / b));

impl Floats for PortableFloats {
    #[inline]
    fn splat(value: f32) -> Self {
        Self([value; 16])
    }

    #[inline]
    fn load(lanes: &FloatLanes) -> Self {
        Self(*lanes)
    }

    #[inline]
    fn lanes(self) -> FloatLanes {
        self.0
    }

    #[inline]
    fn abs(self) -> Self {
        Self(lanes(|lane| self.0[lane].abs()))
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        self.with(other, |a, b| if a < b { a } else { b })
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        self.with(other, |a, b| if a > b { a } else { b })
    }

    #[inline]
    fn slide(self, first: f32) -> Self {
        Self(lanes(|lane| if lane == 0 { first } else { self.0[lane - 1] }))
    }
}
