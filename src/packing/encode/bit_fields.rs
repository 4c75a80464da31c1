//! Widens the fields of BMP's words to whole samples.

use super::units::whole_units;
use crate::packing::bit_fields::BitFields;
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::stream::ByteOrder;

/// The most pixels in a piece, which may be four times as long plain as packed.
const PIECE_PIXELS: usize = 1 << 19;

impl Unpacker for BitFields {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let is_last = is_all && packed.len() <= PIECE_PIXELS * self.bytes;
        let words = whole_units(&packed[..packed.len().min(PIECE_PIXELS * self.bytes)], self.bytes);
        let (mut plain, mut spare, maxval) = (Vec::new(), Vec::new(), (1u64 << self.depth()) - 1);
        for word in words.chunks_exact(self.bytes).map(|word| ByteOrder::Little.number(word)) {
            for &mask in &self.masks[..self.channels()] {
                // Scaled to the nearest level, a field is still the sample's highest bits.
                let [field, most] =
                    [word & u64::from(mask), mask.into()].map(|bits| bits >> mask.trailing_zeros());
                let level = (field * maxval + most / 2).checked_div(most).unwrap_or(0);
                ByteOrder::Big.put(level, self.depth() / 8, &mut plain);
            }
            ByteOrder::Little.put(word & !self.covered(), self.bytes, &mut spare);
        }
        if spare.chunks_exact(self.bytes).all(|word| spare.starts_with(word)) {
            spare.truncate(if spare.iter().all(|&byte| byte == 0) { 0 } else { self.bytes });
        }
        Ok(Piece { plain, corrections: spare, packed_length: words.len(), is_last })
    }

    fn restart(&mut self) {}
}
