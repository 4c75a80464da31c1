//! Arithmetic on the bit patterns of wide samples. It uses only IEEE basic operations, and no NaN
//! passes through one into a sample, so every processor gives the same bits.

use crate::picture::{ImageShape, Number};

/// The type of a wide sample: its width in bits, and whether it is unsigned, signed or float.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleFormat {
    pub depth: u32,
    /// It is `Float` only at depths 32 and 64.
    pub number: Number,
}

/// An absolute value of `significand` × 2^`exponent` times the format's smallest unit. An integer's
/// exponent is 0.
#[derive(Clone, Copy)]
pub struct Magnitude {
    pub significand: u64,
    pub exponent: u32,
}

/// A mask of the lowest 0 to 64 bits.
#[inline]
pub fn low_mask(bits: u32) -> u64 {
    u64::MAX.unbounded_shr(64 - bits)
}

impl SampleFormat {
    pub const SINGLE: Self = Self { depth: 32, number: Number::Float };
    pub const DOUBLE: Self = Self { depth: 64, number: Number::Float };
    pub const INTEGER: Self = Self { depth: 64, number: Number::Signed };

    pub fn of(shape: ImageShape) -> Self {
        match (shape.depth() as u32, shape.number) {
            (depth, Number::Float) if depth % 32 != 0 => Self { depth, number: Number::Unsigned },
            (depth, number) => Self { depth, number },
        }
    }

    #[inline]
    pub fn is_float(self) -> bool {
        self.number == Number::Float
    }

    #[inline]
    pub fn mask(self) -> u64 {
        low_mask(self.depth)
    }

    /// The stored bits of a float's significand.
    #[inline]
    pub fn fraction_bits(self) -> u32 {
        if self.depth == 32 { 23 } else { 52 }
    }

    #[inline]
    fn sign(self) -> u64 {
        u64::from(self.number != Number::Unsigned) << (self.depth - 1)
    }

    #[inline]
    pub fn is_negative(self, sample: u64) -> bool {
        sample & self.sign() != 0
    }

    /// The XOR mask that turns a magnitude into a negative sample and back. For integers, m becomes
    /// −1 − m.
    #[inline]
    pub fn negation(self) -> u64 {
        if self.is_float() { self.sign() } else { self.mask() }
    }

    /// The smallest bit pattern of a magnitude that no finite sample has.
    pub fn magnitude_limit(self) -> u128 {
        match self.number {
            Number::Unsigned => 1 << self.depth,
            Number::Signed => self.sign().into(),
            Number::Float => (self.sign() - (1 << self.fraction_bits())).into(),
        }
    }

    #[inline]
    pub fn magnitude(self, sample: u64) -> Magnitude {
        let bits = if self.is_negative(sample) { sample ^ self.negation() } else { sample };
        let exponent =
            if self.is_float() { (bits >> self.fraction_bits()).saturating_sub(1) } else { 0 };
        Magnitude {
            significand: bits - (exponent << self.fraction_bits()),
            exponent: exponent as u32,
        }
    }

    /// An unsigned number that orders samples by their values.
    #[inline]
    pub fn rank(self, sample: u64) -> u64 {
        sample ^ if self.is_float() && self.is_negative(sample) { self.mask() } else { self.sign() }
    }

    #[inline]
    pub fn of_rank(self, rank: u64) -> u64 {
        rank ^ if self.is_float() && rank < self.sign() { self.mask() } else { self.sign() }
    }

    /// The rank of `sample` minus that of `from`, wrapped to a signed number of the format's depth.
    #[inline]
    pub fn difference(self, sample: u64, from: u64) -> i64 {
        self.extend(self.rank(sample).wrapping_sub(self.rank(from)))
    }

    /// The inverse of [`Self::difference`].
    #[inline]
    pub fn offset(self, from: u64, difference: i64) -> u64 {
        self.of_rank(self.rank(from).wrapping_add_signed(difference) & self.mask())
    }

    #[inline]
    fn extend(self, bits: u64) -> i64 {
        (bits << (64 - self.depth)).cast_signed() >> (64 - self.depth)
    }

    #[inline]
    pub fn value(self, sample: u64) -> f64 {
        match self.number {
            Number::Unsigned => sample as f64,
            Number::Signed => self.extend(sample) as f64,
            Number::Float if self.depth == 32 => f32::from_bits(sample as u32).into(),
            Number::Float => f64::from_bits(sample),
        }
    }

    /// The sample nearest to `value`, which is not NaN. An integer is rounded half away from 0, and
    /// wraps.
    #[inline]
    pub fn nearest(self, value: f64) -> u64 {
        match self.number {
            Number::Float if self.depth == 32 => (value as f32).to_bits().into(),
            Number::Float => value.to_bits(),
            Number::Unsigned => (value + 0.5) as u64 & self.mask(),
            Number::Signed => {
                ((value + 0.5f64.copysign(value)) as i64).cast_unsigned() & self.mask()
            }
        }
    }
}

/// Converts the bits of a single to those of a double. A NaN keeps its sign and its payload.
#[inline]
pub fn widen(single: u64) -> u64 {
    let value = f32::from_bits(single as u32);
    if value.is_nan() {
        single >> 31 << 63 | 0x7ff << 52 | (single & low_mask(23)) << 29
    } else {
        f64::from(value).to_bits()
    }
}
