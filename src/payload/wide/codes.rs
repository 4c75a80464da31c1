//! Codes for numbers of up to 64 bits in the side stream.

use super::number::{SampleFormat, low_mask};
use crate::coding::math::bit_length;
use crate::coding::{Choices, Coder, Damaged, Flags, Numbers};

/// The most *named* samples: frequent values, such as NaN or padding, that get their own codes.
pub const MOST_NAMED: usize = 16;

/// Codes the lowest `bits` bits of a value, 0 to 64, without a model.
#[inline]
pub fn code_bits(coder: &mut impl Coder, value: u64, bits: u32) -> u64 {
    let value = value & low_mask(bits);
    let low = u64::from(coder.raw(value as u32, bits.min(32)));
    if bits > 32 { u64::from(coder.raw((value >> 32) as u32, bits - 32)) << 32 | low } else { low }
}

/// Codes a header field in `0..=most`, with no context.
pub fn code_field(coder: &mut impl Coder, value: usize, most: usize) -> usize {
    Numbers::default().code(coder, value as u32, most as u32) as usize
}

/// Codes a list of named samples.
pub fn code_named(coder: &mut impl Coder, format: SampleFormat, named: &mut Vec<u64>) {
    named.resize(code_field(coder, named.len(), MOST_NAMED), 0);
    named.iter_mut().for_each(|sample| *sample = code_bits(coder, *sample, format.depth));
}

/// Codes a finite double without its lowest `dropped` bits.
pub fn code_real(coder: &mut impl Coder, real: f64, dropped: u32) -> Result<f64, Damaged> {
    let real = f64::from_bits(code_bits(coder, real.to_bits() >> dropped, 64 - dropped) << dropped);
    if real.is_finite() { Ok(real) } else { Err(Damaged("a factor is not finite")) }
}

/// An adaptive Elias gamma code: the bit length is modelled, and the bits below the top one are
/// stored raw.
pub struct Sizes(Choices);

impl Default for Sizes {
    fn default() -> Self {
        Self(Choices::new(65))
    }
}

impl Sizes {
    pub fn code(&mut self, coder: &mut impl Coder, size: u64) -> u64 {
        match self.0.code(coder, bit_length(size)) {
            0 => 0,
            length => 1 << (length - 1) | code_bits(coder, size, length - 1),
        }
    }
}

/// Like [`Sizes`], with an adaptively coded sign.
#[derive(Default)]
pub struct Differences {
    sizes: Sizes,
    is_negative: Flags,
}

impl Differences {
    pub fn code(&mut self, coder: &mut impl Coder, difference: i64) -> i64 {
        let size = self.sizes.code(coder, difference.unsigned_abs()).cast_signed();
        if size != 0 && self.is_negative.code(coder, difference < 0) {
            size.wrapping_neg()
        } else {
            size
        }
    }
}
