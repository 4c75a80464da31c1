//! Narrows UTF-16 to one byte a character.

use super::units::whole_units;
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::packing::utf16::Utf16;
use crate::stream::PutFields;

const BYTE_ORDER_MARK: u64 = 0xfeff;

impl Unpacker for Utf16 {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let units = whole_units(packed, 2);
        let (mut plain, mut corrections, mut corrected) = (Vec::new(), Vec::new(), 0);
        for unit in units.chunks_exact(2).map(|unit| self.0.number(unit)) {
            if unit > 0x7f {
                corrections.put_number((plain.len() - corrected) as u64);
                corrections.put_number(unit);
                corrected = plain.len() + 1;
            }
            plain.push(match unit {
                ..=0x7f => unit as u8,
                BYTE_ORDER_MARK => b' ',
                _ => b'?',
            });
        }
        Ok(Piece { plain, corrections, packed_length: units.len(), is_last: is_all })
    }

    fn restart(&mut self) {}
}
