//! Unpacks the steps that change whole units in place.

use crate::packing::piece::{LOOKAHEAD, Piece, Unfit, Unpacker};
use crate::packing::units::{InPlace, LONGEST_ROW, Units};

const _: () = assert!(LOOKAHEAD >= LONGEST_ROW, "an unpacker must see a whole row");

impl<Step: InPlace> Unpacker for Units<Step> {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let mut plain = whole_units(packed, self.0.unit()).to_vec();
        self.0.unpack_units(&mut plain);
        Ok(Piece { packed_length: plain.len(), plain, corrections: Vec::new(), is_last: is_all })
    }

    fn restart(&mut self) {}
}

pub fn whole_units(bytes: &[u8], unit: usize) -> &[u8] {
    &bytes[..bytes.len() - bytes.len() % unit]
}
