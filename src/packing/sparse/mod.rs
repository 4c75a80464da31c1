//! A sparse member of a tar archive, whose *holes*, long runs of zeros, are left out.
//!
//! The plain bytes are the member's headers and then its whole content, in which a locator can find an
//! image as in any other file. The [`HoleRemover`] only drops the ranges that its corrections list, so
//! the format knows nothing of tar. The unpacker in `encode.rs` reads those ranges from the headers.

#[cfg(not(cse2d_decode_only))]
pub mod encode;

use super::piece::{LARGEST_PIECE, Packer};
use crate::coding::Damaged;
use crate::stream::Fields;

/// Every piece must give a packed byte, even one that lies wholly within a hole. So the packer may hold
/// back this many bytes, and give them in later pieces.
const MOST_HELD: usize = 512;

#[derive(Default)]
pub struct HoleRemover {
    held: Vec<u8>,
}

impl Packer for HoleRemover {
    fn pack(
        &mut self,
        mut plain: &[u8],
        mut corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        const MISFIT: Damaged = Damaged("the holes of a sparse file do not fit it");
        let to_hold = corrections.within(0..=MOST_HELD).map_err(|_| MISFIT)?;
        while !corrections.is_empty() {
            let data = corrections.within(0..=plain.len()).map_err(|_| MISFIT)?;
            let hole = corrections.within(0..=plain.len() - data).map_err(|_| MISFIT)?;
            self.held.extend(&plain[..data]);
            plain = &plain[data + hole..];
        }
        match self.held.len().checked_sub(to_hold) {
            Some(given @ ..=LARGEST_PIECE) if plain.is_empty() => {
                packed.extend(self.held.drain(..given))
            }
            _ => return Err(MISFIT),
        }
        Ok(())
    }
}
