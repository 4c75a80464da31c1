//! Codes the low bits, which tell a sample from the others in its bin. In measured data they are
//! noise, and are stored raw.
//!
//! Two kinds of structure are modelled where that pays. A sample may repeat an earlier one exactly.
//! Or its lowest bits may equal those of a reference, as when data were rounded, or had a
//! background of finer precision subtracted.

use super::Grid;
use super::bins::{Bin, Meaning};
use super::codes::code_bits;
use super::number::{SampleFormat, low_mask};
use crate::coding::math::bit_length;
use crate::coding::{Choices, Coder, Flags, Numbers};
use std::ops::Range;

/// The samples that one may repeat: its three neighbours, and the last sample in the same bin.
const CANDIDATES: usize = 4;
const EXPONENT_CONTEXTS: usize = 16;
const REFERENCE_CONTEXTS: usize = 5;

/// The value whose lowest bits a sample may share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    Zero,
    Left,
    SegmentBefore,
}

impl Reference {
    pub const ALL: [Self; 3] = [Self::Zero, Self::Left, Self::SegmentBefore];

    #[inline]
    pub fn of(self, at: usize, samples: &[u64], grid: Grid) -> u64 {
        let earlier = match self {
            Self::Zero => None,
            Self::Left => at.checked_sub(grid.channels),
            Self::SegmentBefore => at.checked_sub(grid.segment_samples),
        };
        earlier.map_or(0, |at| samples[at])
    }
}

/// The low bits that a sample with the sign and exponent of `near` would have, if it differed from
/// `reference` by a round number.
#[inline]
pub fn expected_bits(reference: u64, near: u64, format: SampleFormat) -> u64 {
    if !format.is_float() {
        return if format.is_negative(near) { !reference } else { reference };
    }
    let (theirs, exponent) = (format.magnitude(reference), format.magnitude(near).exponent);
    let aligned = match theirs.exponent.checked_sub(exponent) {
        Some(up) => theirs.significand.unbounded_shl(up),
        None => theirs.significand.unbounded_shr(exponent - theirs.exponent),
    };
    if format.is_negative(reference) == format.is_negative(near) {
        aligned
    } else {
        aligned.wrapping_neg()
    }
}

/// Which kinds of structure are modelled in the low bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LowBitsModel {
    pub has_repeats: bool,
    pub reference: Option<Reference>,
}

impl LowBitsModel {
    pub fn code(&mut self, coder: &mut impl Coder) {
        self.has_repeats = coder.flag(self.has_repeats);
        let place = Reference::ALL.iter().position(|&each| Some(each) == self.reference);
        self.reference =
            Reference::ALL.get(coder.raw(place.unwrap_or(3) as u32, 2) as usize).copied();
    }
}

/// The adaptive coder of the low bits of a group's binned segments.
pub struct LowBits {
    model: LowBitsModel,
    format: SampleFormat,
    grid: Grid,
    meanings: Vec<Meaning>,
    /// For each bin, the position of the last sample in it.
    latest: Vec<Option<usize>>,
    /// Indexed by which candidate the previous sample repeated, if any, and by the candidate being
    /// tested.
    repeats: [[Flags; CANDIDATES]; CANDIDATES + 1],
    last_repeated: usize,
    exponents: Numbers,
    fresh_bits: Vec<Choices>,
    last_escaped: u64,
    escape_repeats: Flags,
}

impl LowBits {
    pub fn new(
        model: LowBitsModel,
        meanings: Vec<Meaning>,
        format: SampleFormat,
        grid: Grid,
    ) -> Self {
        let contexts =
            if model.reference.is_some() { EXPONENT_CONTEXTS * REFERENCE_CONTEXTS } else { 0 };
        Self {
            model,
            format,
            grid,
            latest: vec![None; if model.has_repeats { meanings.len() } else { 0 }],
            meanings,
            repeats: Default::default(),
            last_repeated: CANDIDATES,
            exponents: Numbers::default(),
            fresh_bits: vec![Choices::new(64); contexts],
            last_escaped: 0,
            escape_repeats: Flags::default(),
        }
    }

    /// Codes the samples at `places`, given their codes.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        places: Range<usize>,
        codes: &[u16],
        samples: &mut [u64],
    ) {
        for at in places {
            samples[at] = match self.meanings[usize::from(codes[at])] {
                Meaning::Sample(sample) => sample,
                Meaning::Escape => self.code_escaped(coder, samples[at]),
                Meaning::Bin(bin) => match self.code_repeat(coder, at, codes, samples) {
                    Some(sample) => sample,
                    None => self.code_in_bin(coder, bin, at, samples),
                },
            };
        }
    }

    fn code_escaped(&mut self, coder: &mut impl Coder, sample: u64) -> u64 {
        if !self.escape_repeats.code(coder, sample == self.last_escaped) {
            self.last_escaped = code_bits(coder, sample, self.format.depth);
        }
        self.last_escaped
    }

    /// Codes whether the sample repeats a candidate. Candidates in other bins, and duplicates, are
    /// skipped.
    #[inline]
    fn code_repeat(
        &mut self,
        coder: &mut impl Coder,
        at: usize,
        codes: &[u16],
        samples: &[u64],
    ) -> Option<u64> {
        let latest = self.latest.get_mut(usize::from(codes[at]))?.replace(at);
        let [left, above, before] = self.grid.distances().map(|distance| at.checked_sub(distance));
        let candidates = [left, above, before, latest].map(|place| {
            place.filter(|&place| codes[place] == codes[at]).map(|place| samples[place])
        });
        let flags = &mut self.repeats[self.last_repeated];
        let repeated = (0..CANDIDATES).find(|&index| {
            let is_new =
                candidates[index].is_some() && !candidates[..index].contains(&candidates[index]);
            is_new && flags[index].code(coder, candidates[index] == Some(samples[at]))
        });
        self.last_repeated = repeated.unwrap_or(CANDIDATES);
        candidates[repeated?]
    }

    #[inline]
    fn code_in_bin(&mut self, coder: &mut impl Coder, bin: Bin, at: usize, samples: &[u64]) -> u64 {
        let (format, magnitude, mut edge) = (self.format, samples[at] ^ bin.negation, bin.edge);
        if bin.exponents > 0 {
            let below_top = bin.exponents.saturating_sub((magnitude >> bin.low_bits) as u32);
            edge = u64::from(bin.exponents - self.exponents.code(coder, below_top, bin.exponents))
                << bin.low_bits;
        }
        let near = (edge ^ bin.negation) & format.mask();
        let Some(reference) = self.model.reference else {
            return near ^ code_bits(coder, magnitude, bin.low_bits);
        };
        let reference = reference.of(at, samples, self.grid);
        let expected = expected_bits(reference, near, format) & low_mask(bin.low_bits);
        let (theirs, own) = (
            format.magnitude(reference).exponent as usize,
            format.magnitude(near).exponent as usize,
        );
        let context = own % EXPONENT_CONTEXTS * REFERENCE_CONTEXTS
            + (theirs + 3).saturating_sub(own).min(REFERENCE_CONTEXTS - 1);
        // `fresh` counts the low bits from the lowest one that differs from the reference upwards.
        let fresh = bit_length((magnitude ^ expected).reverse_bits() >> (64 - bin.low_bits));
        let fresh = self.fresh_bits[context].code(coder, fresh).min(bin.low_bits);
        let Some(stored) = fresh.checked_sub(1) else { return near ^ expected };
        let shared = bin.low_bits - fresh;
        let high = code_bits(coder, magnitude >> (shared + 1), stored);
        near ^ (high << (shared + 1) | (expected ^ 1 << shared) & low_mask(shared + 1))
    }
}
