//! The items into which DICOM may cut a compressed frame (part 5, A.4). The plain bytes are their
//! contents. The corrections list the items that start in a piece, as runs of equal lengths.

use super::piece::{LARGEST_PIECE, Packer};
#[cfg(not(cse2d_decode_only))]
use super::piece::{Piece, Unfit, Unpacker};
use crate::coding::Damaged;
use crate::stream::Fields;
#[cfg(not(cse2d_decode_only))]
use crate::stream::PutFields;

const ITEM_TAG: [u8; 4] = [0xfe, 0xff, 0x00, 0xe0];

#[derive(Default)]
pub struct DicomItems {
    /// How many bytes of the last item are still to come.
    left: usize,
}

impl DicomItems {
    /// Moves as much of the last item as is there.
    fn go_on(&mut self, from: &mut &[u8], to: &mut Vec<u8>) {
        let (own, rest) = from.split_at(self.left.min(from.len()));
        to.extend_from_slice(own);
        (self.left, *from) = (self.left - own.len(), rest);
    }
}

impl Packer for DicomItems {
    fn pack(
        &mut self,
        mut plain: &[u8],
        mut corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        const MISFIT: Damaged = Damaged("some DICOM items do not fit their contents");
        let most = packed.len() + LARGEST_PIECE;
        self.go_on(&mut plain, packed);
        while !corrections.is_empty() {
            let mut number = || corrections.small::<u32>().map_err(|_| MISFIT);
            let (count, length) = (number()?, number()?);
            for _ in 0..count {
                if self.left > 0 || packed.len() + 8 + plain.len() > most {
                    return Err(MISFIT);
                }
                packed.extend(ITEM_TAG.into_iter().chain(length.to_le_bytes()));
                self.left = length as usize;
                self.go_on(&mut plain, packed);
            }
        }
        if plain.is_empty() { Ok(()) } else { Err(MISFIT) }
    }
}

#[cfg(not(cse2d_decode_only))]
impl Unpacker for DicomItems {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (mut piece, mut rest, mut lengths) = (Piece::default(), packed, Vec::new());
        self.go_on(&mut rest, &mut piece.plain);
        while let Some((&length, after)) =
            rest.strip_prefix(&ITEM_TAG).and_then(<[u8]>::split_first_chunk)
        {
            (self.left, rest) = (u32::from_le_bytes(length) as usize, after);
            lengths.push(self.left);
            self.go_on(&mut rest, &mut piece.plain);
        }
        for run in lengths.chunk_by(|first, second| first == second) {
            piece.corrections.put_sizes(&[run.len(), run[0]]);
        }
        // Fewer bytes than a header may be the start of one.
        Ok(Piece {
            packed_length: packed.len() - rest.len(),
            is_last: is_all || rest.len() >= 8,
            ..piece
        })
    }

    fn restart(&mut self) {
        self.left = 0;
    }
}
