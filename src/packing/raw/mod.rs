//! Three ways in which DICOM stores uncompressed samples other than as plain rows of bytes.
//!
//! Each is a step whose plain bytes are ordinary rows: [`SwappedBytes`] for bytes within big-endian
//! words, [`SharedChroma`] for packed 4:2:2, and [`UnalignedRows`] for one-bit rows with no padding.

#[cfg(not(cse2d_decode_only))]
mod encode;
#[cfg(test)]
mod tests;

use super::piece::Packer;
use super::units::{InPlace, PARTIAL_UNIT};
use crate::coding::Damaged;

/// Exchanges the two bytes of each word.
pub struct SwappedBytes;

impl InPlace for SwappedBytes {
    fn unit(&self) -> usize {
        2
    }

    fn pack_units(&mut self, words: &mut [u8]) {
        words.chunks_exact_mut(2).for_each(<[u8]>::reverse);
    }

    fn unpack_units(&mut self, words: &mut [u8]) {
        self.pack_units(words);
    }
}

/// Packs two pixels with the same chroma, Y₁ Cb Cr Y₂ Cb Cr, as Y₁ Y₂ Cb Cr.
pub struct SharedChroma {
    pub sample_bytes: usize,
}

impl Packer for SharedChroma {
    fn pack(&mut self, plain: &[u8], _: &[u8], packed: &mut Vec<u8>) -> Result<(), Damaged> {
        let sample = self.sample_bytes;
        if !plain.len().is_multiple_of(6 * sample) {
            return Err(PARTIAL_UNIT);
        }
        for pair in plain.chunks_exact(6 * sample) {
            packed.extend(&pair[..sample]);
            packed.extend(&pair[3 * sample..]);
        }
        Ok(())
    }
}

/// Packs rows of bits, each padded to a byte and highest bit first, into one unbroken string with the
/// lowest bit first. The corrections are the unused bits of a piece's last byte, unless those are zero.
pub struct UnalignedRows {
    pub row_bits: usize,
}

impl Packer for UnalignedRows {
    fn pack(&mut self, plain: &[u8], unused: &[u8], packed: &mut Vec<u8>) -> Result<(), Damaged> {
        let row_bytes = self.row_bits.div_ceil(8);
        if !plain.len().is_multiple_of(row_bytes) {
            return Err(PARTIAL_UNIT);
        }
        let (mut bits, mut count) = (0u16, 0);
        for row in plain.chunks_exact(row_bytes) {
            for (index, byte) in row.iter().enumerate() {
                let length = (self.row_bits - 8 * index).min(8);
                bits |= (u16::from(byte.reverse_bits()) & ((1 << length) - 1)) << count;
                count += length;
                if count >= 8 {
                    packed.push(bits as u8);
                    (bits, count) = (bits >> 8, count - 8);
                }
            }
        }
        packed.extend((count > 0).then(|| bits as u8 | unused.first().unwrap_or(&0)));
        Ok(())
    }
}
