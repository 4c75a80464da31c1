//! UTF-16 text ↔ one byte a character. A code unit outside ASCII becomes a question mark, or a
//! space if it is the byte-order mark, and the corrections give its position and value.

use super::piece::Packer;
use crate::coding::Damaged;
use crate::stream::{ByteOrder, Fields};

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
