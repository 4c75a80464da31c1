//! What the steps share whose streams are whole units, such as rows, with no end mark.

use super::piece::{LOOKAHEAD, Packer, Piece, Unfit, Unpacker};
use crate::coding::Damaged;

/// The longest row that a step takes.
pub const LONGEST_ROW: usize = LOOKAHEAD;

/// A step that changes each unit in place and needs no corrections.
pub trait InPlace {
    /// The length of a unit, at most [`LONGEST_ROW`].
    fn unit(&self) -> usize;
    fn pack_units(&mut self, units: &mut [u8]);
    fn unpack_units(&mut self, units: &mut [u8]);
    fn restart(&mut self) {}
}

/// Either end of such a step.
pub struct Units<Step>(pub Step);

impl<Step: InPlace> Packer for Units<Step> {
    fn pack(&mut self, plain: &[u8], _: &[u8], packed: &mut Vec<u8>) -> Result<(), Damaged> {
        if !plain.len().is_multiple_of(self.0.unit()) {
            return Err(PARTIAL_UNIT);
        }
        let start = packed.len();
        packed.extend_from_slice(plain);
        self.0.pack_units(&mut packed[start..]);
        Ok(())
    }
}

impl<Step: InPlace> Unpacker for Units<Step> {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let mut plain = whole_units(packed, self.0.unit()).to_vec();
        self.0.unpack_units(&mut plain);
        Ok(Piece { packed_length: plain.len(), plain, corrections: Vec::new(), is_last: is_all })
    }

    fn restart(&mut self) {
        self.0.restart();
    }
}

pub const PARTIAL_UNIT: Damaged = Damaged("a piece ends inside a row");

pub fn whole_units(bytes: &[u8], unit: usize) -> &[u8] {
    &bytes[..bytes.len() - bytes.len() % unit]
}

/// TIFF's FillOrder 2: each byte has its lowest bit first.
pub struct ReversedBits;

impl InPlace for ReversedBits {
    fn unit(&self) -> usize {
        1
    }

    fn pack_units(&mut self, bytes: &mut [u8]) {
        bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }

    fn unpack_units(&mut self, bytes: &mut [u8]) {
        self.pack_units(bytes);
    }
}
