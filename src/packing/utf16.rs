//! Text in UTF-16 as one byte a character. A unit past ASCII becomes a question mark, or a space if
//! it is the byte-order mark, and the corrections give its place and its value.

use super::piece::{Packer, Piece, Unfit, Unpacker};
use super::units::whole_units;
use crate::coding::Damaged;
use crate::stream::{ByteOrder, Fields, PutFields};

const BYTE_ORDER_MARK: u64 = 0xfeff;

pub struct Utf16(pub ByteOrder);

impl Packer for Utf16 {
    fn pack(
        &mut self,
        plain: &[u8],
        mut corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let start = packed.len();
        plain.iter().for_each(|&byte| self.0.put(byte.into(), 2, packed));
        let mut units = packed[start..].chunks_exact_mut(2);
        while !corrections.is_empty() {
            let mut correct = || {
                let unit = units.nth(corrections.small().ok()?)?;
                corrections.number().ok().map(|value| self.0.set(value, unit))
            };
            correct().ok_or(Damaged("a character lies outside its text"))?;
        }
        Ok(())
    }
}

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
