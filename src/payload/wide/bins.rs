//! Quantises wide samples into bins, so that the models can code which bin each is in.
//!
//! Near zero all bins have one width, so that noise looks the same on both sides of it. Further out
//! they widen like the spacing of a short float, which lets 16 bits span any range. A bin holds a
//! power of two of values, and the *low bits* tell those apart.

use super::codes::{Differences, code_field, code_named};
use super::number::SampleFormat;
use crate::coding::math::bit_length;
use crate::coding::{Coder, Damaged};

pub const MOST_PRECISION: u32 = 48;
const WIDEST: usize = 2100;
const OUT_OF_RANGE: Damaged = Damaged("a bin is out of range");

/// The widths of the bins.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scale {
    /// The narrowest bins are 2^`width` times the format's smallest unit.
    pub width: u32,
    /// An octave has at most 2^`precision` bins.
    pub precision: u32,
}

/// The samples `(edge + low) ^ negation`, for each `low` of `low_bits` bits.
#[derive(Clone, Copy)]
pub struct Bin {
    pub edge: u64,
    pub negation: u64,
    pub low_bits: u32,
    /// For a float bin next to zero that spans several exponent fields, the largest of them.
    /// Otherwise 0.
    pub exponents: u32,
}

impl Scale {
    fn bin(self, number: i64, format: SampleFormat) -> Result<Bin, Damaged> {
        let (negation, number) =
            if number < 0 { (format.negation(), !number) } else { (0, number) };
        let doublings = ((number >> self.precision) - 1).clamp(0, WIDEST as i64);
        let (top, cut) = (
            (number - (doublings << self.precision)).cast_unsigned(),
            self.width + doublings as u32,
        );
        let (length, fraction) = (cut + bit_length(top), format.fraction_bits());
        let exponent = if format.is_float() { length.saturating_sub(fraction + 1) } else { 0 };
        if top == 0 && exponent > 0 {
            let is_finite = u128::from(exponent + 1) << fraction < format.magnitude_limit();
            let bin = Bin { edge: 0, negation, low_bits: fraction, exponents: exponent + 1 };
            return is_finite.then_some(bin).ok_or(OUT_OF_RANGE);
        }
        let low_bits = cut.checked_sub(exponent).filter(|&bits| bits < 64).ok_or(OUT_OF_RANGE)?;
        let edge = (u128::from(exponent) << fraction) + (u128::from(top) << low_bits);
        let is_finite = edge + (1 << low_bits) <= format.magnitude_limit();
        is_finite
            .then_some(Bin { edge: edge as u64, negation, low_bits, exponents: 0 })
            .ok_or(OUT_OF_RANGE)
    }
}

/// What a code of the plane stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Sample(u64),
    Bin(Bin),
    /// A sample outside all bins, which is stored in full in the side stream.
    Escape,
}

/// The alphabet of a plane of bins: `count` consecutive bins from index `first`, with the `named`
/// samples (frequent values that get their own codes) inserted among them, and last the escape.
#[derive(Clone, Debug, Default)]
pub struct Bins {
    pub scale: Scale,
    pub first: i64,
    pub count: usize,
    pub named: Vec<u64>,
    /// For each named sample, how many bins precede it. In ascending order.
    pub places: Vec<usize>,
}

impl Bins {
    pub fn code(&mut self, coder: &mut impl Coder, format: SampleFormat) {
        self.scale.width = code_field(coder, self.scale.width as usize, WIDEST) as u32;
        self.scale.precision = coder.uniform(self.scale.precision, MOST_PRECISION + 1);
        self.first = Differences::default().code(coder, self.first);
        code_named(coder, format, &mut self.named);
        self.count = code_field(coder, self.count, usize::from(u16::MAX) - self.named.len());
        self.places.resize(self.named.len(), 0);
        let mut least = 0;
        for place in &mut self.places {
            least += code_field(coder, place.saturating_sub(least), self.count - least);
            *place = least;
        }
    }

    /// The largest code, which is the escape.
    pub fn max_code(&self) -> u16 {
        (self.count + self.named.len()) as u16
    }

    pub fn meanings(&self, format: SampleFormat) -> Result<Vec<Meaning>, Damaged> {
        let meaning = |index: usize| {
            let number = self.first.checked_add(index as i64).ok_or(OUT_OF_RANGE)?;
            self.scale.bin(number, format).map(|bin| match bin {
                Bin { low_bits: 0, edge, negation, .. } => Meaning::Sample(edge ^ negation),
                bin => Meaning::Bin(bin),
            })
        };
        let mut meanings = (0..self.count).map(meaning).collect::<Result<Vec<_>, _>>()?;
        for (&sample, &place) in self.named.iter().zip(&self.places).rev() {
            meanings.insert(place, Meaning::Sample(sample));
        }
        meanings.push(Meaning::Escape);
        Ok(meanings)
    }
}
