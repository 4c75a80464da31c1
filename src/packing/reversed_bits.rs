//! TIFF's FillOrder 2: each byte has its lowest bit first.

use super::units::InPlace;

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
