//! The unpackers of 4:2:2 samples and of unaligned rows.

use super::{SharedChroma, UnalignedRows};
use crate::packing::piece::{Piece, USUAL_PIECE, Unfit, Unpacker};

impl Unpacker for SharedChroma {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (sample, mut plain) = (self.sample_bytes, Vec::new());
        for pair in packed.chunks_exact(4 * sample) {
            plain.extend(&pair[..sample]);
            plain.extend(&pair[2 * sample..]);
            plain.extend(&pair[sample..]);
        }
        let packed_length = plain.len() / 3 * 2;
        Ok(Piece { plain, corrections: Vec::new(), packed_length, is_last: is_all })
    }

    fn restart(&mut self) {}
}

impl Unpacker for UnalignedRows {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (row_bits, row_bytes) = (self.row_bits, self.row_bits.div_ceil(8));
        let (present, most) = (8 * packed.len() / row_bits, USUAL_PIECE / row_bytes);
        let is_last = is_all && present <= most;
        // Eight rows always end on a byte, and the next piece must start on one.
        let rows = if is_last { present } else { present.min(most) / 8 * 8 };
        let mut plain = Vec::with_capacity(rows * row_bytes);
        for start in (0..rows).map(|row| row * row_bits) {
            plain.extend((0..row_bits).step_by(8).map(|x| {
                let at = (start + x) / 8;
                let word = u16::from_le_bytes([packed[at], *packed.get(at + 1).unwrap_or(&0)]);
                ((word >> (start % 8) & ((1 << (row_bits - x).min(8)) - 1)) as u8).reverse_bits()
            }));
        }
        let (packed_length, used) = ((rows * row_bits).div_ceil(8), rows * row_bits % 8);
        let unused = (used > 0).then(|| packed[packed_length - 1] >> used << used);
        let corrections = Vec::from_iter(unused.filter(|&bits| bits != 0));
        Ok(Piece { plain, corrections, packed_length, is_last })
    }

    fn restart(&mut self) {}
}
