//! What the steps share whose streams are whole units, such as rows, with no end mark.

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

pub const PARTIAL_UNIT: Damaged = Damaged("a piece ends inside a row");
