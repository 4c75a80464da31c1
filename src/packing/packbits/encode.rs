//! Reads PackBits, and never gives more plain bytes than the stream should have.

use super::{CROSSES_ROWS, LONGEST, NO_OPERATION, PackBitsPacker, SETTINGS, token_length};
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::packing::walk::encode::{Fitter, Guess, Parsed, run_rule_guesses, window};

pub struct PackBitsUnpacker {
    fitter: Fitter<PackBitsPacker, SETTINGS>,
    plain_length: u64,
    missing: u64,
}

impl PackBitsUnpacker {
    pub fn new(row_bytes: usize, plain_length: u64) -> Self {
        let fitter = Fitter::new(PackBitsPacker::new(row_bytes));
        Self { fitter, plain_length, missing: plain_length }
    }
}

impl Unpacker for PackBitsUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (packed, is_all) = window(packed, is_all);
        let mut parsed = Parsed::default();
        while self.missing > 0 && !parsed.is_full() {
            match read_token(&packed[parsed.packed_length..], self.missing, &mut parsed) {
                Some(length) => self.missing -= length as u64,
                None if is_all => return Err(Unfit::Truncated),
                None => break,
            }
        }
        parsed.is_last = self.missing == 0;
        // The packer stops at the last plain byte, so no-op headers after it go to the next piece.
        while parsed.choices.pop_if(|header| *header == u32::from(NO_OPERATION)).is_some() {
            parsed.packed_length -= 1;
        }
        self.fitter.fit(parsed, packed, guesses)
    }

    fn restart(&mut self) {
        self.fitter.restart();
        self.missing = self.plain_length;
    }
}

/// Adds a token, if it is all there, and returns its plain length.
fn read_token(packed: &[u8], missing: u64, parsed: &mut Parsed) -> Option<usize> {
    let (&header, rest) = packed.split_first()?;
    let length = missing.min(token_length(header) as u64) as usize;
    if header <= NO_OPERATION {
        parsed.plain.extend_from_slice(rest.get(..length)?);
        parsed.packed_length += 1 + length;
    } else {
        parsed.plain.resize(parsed.plain.len() + length, *rest.first()?);
        parsed.packed_length += 2;
    }
    parsed.choices.push(header.into());
    Some(length)
}

fn guesses(parsed: &Parsed) -> Vec<Guess> {
    let longest = |is_run: bool| {
        let headers = parsed.choices.iter().map(|&header| header as u8);
        let of_kind = headers.filter(|&header| (header > NO_OPERATION) == is_run);
        of_kind.map(|header| token_length(header) as u32).max()
    };
    let mut guesses = vec![(CROSSES_ROWS, 0), (CROSSES_ROWS, 1)];
    guesses.extend(run_rule_guesses(LONGEST, longest(true), longest(false)));
    guesses
}
