//! Reads Rice codes. A stream has no end mark, so it ends when it has all its samples.

use super::{ALL_ZERO, GOES_ON, PADDING, Rice, RicePacker, SETTINGS};
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::packing::walk::encode::{Fitter, Parsed, window};

pub struct RiceUnpacker {
    fitter: Fitter<RicePacker, SETTINGS>,
    rice: Rice,
    samples: u64,
    missing: u64,
    /// The last sample, if the stream has begun. The bits above its width mean nothing.
    previous: Option<u32>,
    /// The bits of the next byte that earlier pieces took.
    taken_bits: usize,
}

impl RiceUnpacker {
    pub fn new(rice: Rice, plain_length: u64) -> Self {
        let (fitter, samples) =
            (Fitter::new(RicePacker::new(rice)), plain_length / rice.sample_bytes as u64);
        Self { fitter, rice, samples, missing: samples, previous: None, taken_bits: 0 }
    }

    /// Reads whole blocks, until the stream ends, the piece is full or the bits run out.
    fn read<const BYTES: usize>(&mut self, bits: &mut Bits) -> Result<Parsed, Unfit> {
        let (rice, mut parsed) = (self.rice, Parsed::default());
        let mut samples = vec![[0; BYTES]; rice.block];
        while self.missing > 0 && !parsed.is_full() {
            let (mut ahead, count) = (*bits, self.missing.min(rice.block as u64) as usize);
            let mut previous = self.previous.unwrap_or_else(|| ahead.take(rice.sample_bits()));
            let selector = ahead.take(rice.selector_bits());
            if ahead.is_past_end() {
                break;
            } else if selector > rice.verbatim() {
                return Err(Unfit::Broken("a Rice block has an unknown selector"));
            }
            let is_verbatim = selector == rice.verbatim();
            for sample in &mut samples[..count] {
                let folded = match selector {
                    ALL_ZERO => 0,
                    _ if is_verbatim => ahead.take(rice.sample_bits()),
                    _ => ahead.rice_code(selector - 1),
                };
                previous = previous.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg());
                sample.copy_from_slice(&previous.to_be_bytes()[4 - BYTES..]);
            }
            if ahead.is_past_end() {
                break;
            }
            parsed.choices.push(selector);
            parsed.plain.extend_from_slice(samples[..count].as_flattened());
            (*bits, self.previous) = (ahead, Some(previous));
            self.missing -= count as u64;
        }
        Ok(parsed)
    }
}

impl Unpacker for RiceUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (packed, is_all) = window(packed, is_all);
        let mut bits = Bits { packed, at: self.taken_bits };
        let mut parsed = match self.rice.sample_bytes {
            1 => self.read::<1>(&mut bits)?,
            2 => self.read::<2>(&mut bits)?,
            _ => self.read::<4>(&mut bits)?,
        };
        parsed.is_last = self.missing == 0;
        if is_all && !parsed.is_last && !parsed.is_full() {
            return Err(Unfit::Truncated);
        }
        let padding = if parsed.is_last { bits.at.wrapping_neg() % 8 } else { 0 };
        self.fitter.settings[GOES_ON] = u32::from(!parsed.is_last);
        self.fitter.settings[PADDING] = bits.take(padding as u32);
        (parsed.packed_length, self.taken_bits) = (bits.at / 8, bits.at % 8);
        self.fitter.fit(parsed, packed, |_| Vec::new())
    }

    fn restart(&mut self) {
        self.fitter.restart();
        (self.missing, self.previous, self.taken_bits) = (self.samples, None, 0);
    }
}

/// Reads bits, highest first. Past the end they are ones, which end any unary number.
#[derive(Clone, Copy)]
struct Bits<'a> {
    packed: &'a [u8],
    at: usize,
}

impl Bits<'_> {
    /// How many bits of `peek` are sure to be the stream's.
    const PEEKED: u32 = 57;

    #[inline]
    fn peek(&self) -> u64 {
        let rest = self.packed.get(self.at / 8..).unwrap_or_default();
        let padded = || std::array::from_fn(|index| *rest.get(index).unwrap_or(&0xff));
        u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded)) << (self.at % 8)
    }

    /// Takes up to 32 bits.
    #[inline]
    fn take(&mut self, count: u32) -> u32 {
        let value = self.peek() >> 32 >> (32 - count);
        self.at += count as usize;
        value as u32
    }

    /// Takes zeros and a one, which give the high bits of a number, and then its low bits.
    #[inline]
    fn rice_code(&mut self, low_bits: u32) -> u32 {
        let mut skipped = 0;
        loop {
            let word = self.peek();
            let zeros = word.leading_zeros();
            if zeros + 1 + low_bits <= Self::PEEKED {
                self.at += (zeros + 1 + low_bits) as usize;
                let low = word << zeros << 1 >> 32 >> (32 - low_bits);
                return (skipped + zeros) << low_bits | low as u32;
            }
            // There are at most 24 low bits, so at least 32 zeros.
            (self.at, skipped) = (self.at + 32, skipped + 32);
        }
    }

    fn is_past_end(&self) -> bool {
        self.at > 8 * self.packed.len()
    }
}
