//! BMP's bit fields: a little-endian word for each pixel, whose fields become whole samples.
//!
//! The corrections are the bits that lie in no field: nothing if they are all zero, one word if
//! they are the same throughout, and otherwise a word for each pixel.

use super::piece::Packer;
use super::units::PARTIAL_UNIT;
use crate::coding::Damaged;
use crate::stream::ByteOrder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitFields {
    /// The size of a pixel's word: 2 or 4.
    pub bytes: usize,
    /// The bits of red, green, blue and alpha. Alpha's mask is zero if there are three channels.
    pub masks: [u32; 4],
}

impl BitFields {
    /// Whether each field is one run of at most 16 bits within the word, and none overlap.
    pub fn is_valid(self) -> bool {
        let is_run =
            |mask: u32| u64::from(mask) >> mask.trailing_zeros() == (1 << mask.count_ones()) - 1;
        matches!(self.bytes, 2 | 4)
            && self.masks.iter().all(|&mask| is_run(mask) && mask.count_ones() <= 16)
            && self.masks.iter().map(|mask| mask.count_ones()).sum::<u32>()
                == self.covered().count_ones()
            && self.covered() >> (8 * self.bytes) == 0
    }

    pub fn channels(self) -> usize {
        3 + usize::from(self.masks[3] != 0)
    }

    /// The bits of an unpacked sample, which is big-endian.
    pub fn depth(self) -> usize {
        if self.masks.iter().all(|mask| mask.count_ones() <= 8) { 8 } else { 16 }
    }

    /// The bits of a word that belong to some field.
    pub(super) fn covered(self) -> u64 {
        self.masks.iter().fold(0, |all, &mask| all | u64::from(mask))
    }
}

impl Packer for BitFields {
    fn pack(&mut self, plain: &[u8], spare: &[u8], packed: &mut Vec<u8>) -> Result<(), Damaged> {
        let (depth, sample) = (self.depth() as u32, self.depth() / 8);
        if !plain.len().is_multiple_of(sample * self.channels()) {
            return Err(PARTIAL_UNIT);
        }
        let mut spare =
            spare.chunks_exact(self.bytes).map(|word| ByteOrder::Little.number(word)).cycle();
        for pixel in plain.chunks_exact(sample * self.channels()) {
            let fields = pixel.chunks_exact(sample).zip(self.masks).map(|(sample, mask)| {
                ByteOrder::Big.number(sample) >> (depth - mask.count_ones())
                    << mask.trailing_zeros()
            });
            let word = fields.fold(spare.next().unwrap_or(0), |word, field| word | field);
            ByteOrder::Little.put(word, self.bytes, packed);
        }
        Ok(())
    }
}
