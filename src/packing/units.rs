//! Steps that transform fixed-size units, such as rows, in place. Their streams have no end mark.

use super::piece::Packer;
use crate::coding::Damaged;

/// The longest row that a step takes.
pub const LONGEST_ROW: usize = 4 << 20;

/// A step that changes each unit in place and needs no corrections.
pub trait InPlace {
    /// The length of a unit, at most [`LONGEST_ROW`].
    fn unit(&self) -> usize;
    fn pack_units(&mut self, units: &mut [u8]);
    fn unpack_units(&mut self, units: &mut [u8]);
}

/// The packer and unpacker of an [`InPlace`] step.
pub struct Units<T>(pub T);

impl<T: InPlace> Packer for Units<T> {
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

pub const PARTIAL_UNIT: Damaged = Damaged("a piece ends inside a row");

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
