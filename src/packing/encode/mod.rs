//! The encoder's side of the steps: `dispatch` gives any step's unpacker. The unpackers of the
//! steps that have no folder of their own are here.

mod dispatch;
pub mod tar;

pub use dispatch::{packed_length, unpacker};

use super::bit_fields::BitFields;
use super::piece::{LOOKAHEAD, Piece, Unfit, Unpacker};
use super::transposition::{Transposition, transpose};
use super::units::{InPlace, LONGEST_ROW, Units};
use super::utf16::Utf16;
use crate::stream::{ByteOrder, PutFields};

const _: () = assert!(LOOKAHEAD >= LONGEST_ROW, "an unpacker must see a whole row");

impl<T: InPlace> Unpacker for Units<T> {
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

/// The most pixels in a piece, which may be four times as long plain as packed.
const PIECE_PIXELS: usize = 1 << 19;

impl Unpacker for BitFields {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let is_last = is_all && packed.len() <= PIECE_PIXELS * self.bytes;
        let words = whole_units(&packed[..packed.len().min(PIECE_PIXELS * self.bytes)], self.bytes);
        let (mut plain, mut spare, maxval) = (Vec::new(), Vec::new(), (1u64 << self.depth()) - 1);
        for word in words.chunks_exact(self.bytes).map(|word| ByteOrder::Little.number(word)) {
            for &mask in &self.masks[..self.channels()] {
                // Scaling to the nearest level keeps the field in the sample's highest bits, so the
                // packer only shifts.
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

/// Gives one slab a piece. It must be shown a whole slab, which may be more than [`LOOKAHEAD`].
struct SlabUnpacker {
    step: Transposition,
    next_column: usize,
}

impl Unpacker for SlabUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (step, mut plain) = (self.step, Vec::new());
        let columns = step.slab_columns().min(step.columns - self.next_column);
        let slab = packed.get(..columns * step.column_bytes()).ok_or(Unfit::Truncated)?;
        let axes = Vec::from_iter(step.slab_axes(columns).into_iter().rev());
        transpose(slab, &axes, step.sample_bytes, &mut plain);
        self.next_column = (self.next_column + columns) % step.columns;
        let is_last = is_all && slab.len() == packed.len();
        Ok(Piece { plain, corrections: Vec::new(), packed_length: slab.len(), is_last })
    }

    fn restart(&mut self) {
        self.next_column = 0;
    }
}
