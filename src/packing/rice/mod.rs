//! The Rice code of tile-compressed FITS ↔ big-endian samples.
//!
//! A stream is its first sample, and then blocks of differences from the sample before. Each block
//! opens with a *selector*, which says how many low bits of each difference are stored as they are;
//! the rest is in unary. The selectors are the choices of a walk, and without corrections they are
//! those of CFITSIO: see `walk`.

#[cfg(not(cse2d_decode_only))]
mod encode;
#[cfg(test)]
mod tests;

#[cfg(not(cse2d_decode_only))]
pub use encode::RiceUnpacker;

use super::units::PARTIAL_UNIT;
use super::walk::bits::BitWriter;
use super::walk::choices::{Choices, IMPOSSIBLE_CHOICE, PredictingPacker, check_length};
use crate::coding::Damaged;

/// The settings: whether the stream goes on after this piece, and the bits that fill its last byte.
const SETTINGS: usize = 2;
const GOES_ON: usize = 0;
const PADDING: usize = 1;

/// The selector of a block whose differences are all zero, and are not stored.
const ALL_ZERO: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rice {
    /// BYTEPIX: 1, 2 or 4.
    pub sample_bytes: usize,
    /// BLOCKSIZE: the samples of a block.
    pub block: usize,
}

impl Rice {
    pub fn is_valid(self) -> bool {
        matches!(self.sample_bytes, 1 | 2 | 4) && (1..=1024).contains(&self.block)
    }

    fn sample_bits(self) -> u32 {
        8 * self.sample_bytes as u32
    }

    fn selector_bits(self) -> u32 {
        self.sample_bits().ilog2()
    }

    /// The highest selector: that of a block whose differences are stored whole.
    fn verbatim(self) -> u32 {
        match self.sample_bytes {
            1 => 7,
            2 => 15,
            _ => 26,
        }
    }

    /// CFITSIO's choice, which keeps about as many low bits as half the mean difference has.
    fn usual_selector(self, differences: &[u32]) -> u32 {
        let sum: u64 = differences.iter().copied().map(u64::from).sum();
        let count = differences.len() as u64;
        let half_mean = sum.saturating_sub(count / 2 + 1) / count / 2;
        let low_bits = u64::BITS - half_mean.leading_zeros();
        if sum == 0 { ALL_ZERO } else { (low_bits + 1).min(self.verbatim()) }
    }
}

#[derive(Clone)]
pub struct RicePacker {
    rice: Rice,
    bits: BitWriter,
    /// The last sample, in the highest bits, where differences wrap at any width.
    previous: u32,
}

impl RicePacker {
    pub fn new(rice: Rice) -> Self {
        Self { rice, bits: BitWriter::default(), previous: 0 }
    }

    /// Writes the blocks of samples that have `BYTES` bytes each.
    fn blocks<const BYTES: usize>(
        &mut self,
        plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let (samples, []) = plain.as_chunks::<BYTES>() else { return Err(PARTIAL_UNIT) };
        let (rice, start, unused_bits) = (self.rice, packed.len(), 32 - 8 * BYTES as u32);
        let value = |sample: &[u8; BYTES]| {
            u32::from_be_bytes(std::array::from_fn(|at| if at < BYTES { sample[at] } else { 0 }))
        };
        let (mut bits, mut previous) = (self.bits, self.previous);
        if let (0, Some(first)) = (bits.position, samples.first()) {
            previous = value(first);
            bits.put(previous >> unused_bits, rice.sample_bits(), packed);
        }
        let mut differences = Vec::with_capacity(rice.block);
        for block in samples.chunks(rice.block) {
            differences.clear();
            // The differences 0, −1, 1, −2 … become 0, 1, 2, 3 …
            differences.extend(block.iter().map(value).map(|sample| {
                let difference = sample.wrapping_sub(std::mem::replace(&mut previous, sample));
                (difference << 1 ^ (difference as i32 >> 31) as u32) >> unused_bits
            }));
            let selector = choices.choose(|| rice.usual_selector(&differences))?;
            if selector > rice.verbatim()
                || selector == ALL_ZERO && differences.iter().any(|&difference| difference > 0)
            {
                return Err(IMPOSSIBLE_CHOICE);
            }
            bits.put(selector, rice.selector_bits(), packed);
            if selector == rice.verbatim() {
                differences.iter().for_each(|&whole| bits.put(whole, rice.sample_bits(), packed));
            } else if let Some(low_bits) = selector.checked_sub(1) {
                for &difference in &differences {
                    let mut zeros = difference >> low_bits;
                    if zeros > 31 - low_bits {
                        check_length(packed.len() - start + zeros as usize / 8)?;
                        (0..zeros / 32).for_each(|_| bits.put(0, 32, packed));
                        bits.put(0, std::mem::take(&mut zeros) % 32, packed);
                    }
                    let one = 1 << low_bits;
                    bits.put(one | difference & (one - 1), zeros + 1 + low_bits, packed);
                }
            }
        }
        (self.bits, self.previous) = (bits, previous);
        Ok(())
    }
}

impl PredictingPacker for RicePacker {
    fn walk(
        &mut self,
        plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let settings: [u32; SETTINGS] = choices.settings([1, 127])?;
        match self.rice.sample_bytes {
            1 => self.blocks::<1>(plain, choices, packed)?,
            2 => self.blocks::<2>(plain, choices, packed)?,
            _ => self.blocks::<4>(plain, choices, packed)?,
        }
        let has_ended = settings[GOES_ON] == 0;
        if has_ended {
            let width = self.bits.missing(8);
            self.bits.put(settings[PADDING] & ((1 << width) - 1), width, packed);
        }
        self.bits.flush(packed);
        if has_ended {
            *self = Self::new(self.rice);
        }
        Ok(())
    }
}
