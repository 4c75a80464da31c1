//! A run of IDAT or fdAT chunks as one stream of their data.
//!
//! The corrections list the wrong checksums of the chunks that end in the piece, and then the sizes
//! of those that start in it.

use crate::coding::Damaged;
use crate::error::Error;
use crate::packing::piece::{LARGEST_PIECE, Packer};
use crate::stream::Fields;
use crc32fast::Hasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataChunk {
    Idat,
    /// Its data follows a sequence number.
    Fdat,
}

impl DataChunk {
    pub(super) fn name(self) -> &'static [u8; 4] {
        if self == Self::Idat { b"IDAT" } else { b"fdAT" }
    }

    pub(super) fn sequence_bytes(self) -> usize {
        if self == Self::Idat { 0 } else { 4 }
    }
}

/// Consecutive chunks that have the same data length.
#[derive(Clone, Copy)]
pub(super) struct ChunkRun<'a> {
    /// Any chunks of other types before the first. The standard forbids them, but files have them.
    pub(super) before: &'a [u8],
    pub(super) length: u32,
    /// The increment of fdAT's sequence number from chunk to chunk.
    pub(super) sequence_step: u32,
    pub(super) count: u32,
}

/// The packer and unpacker of IDAT and fdAT chunks.
pub struct Chunker {
    pub(super) kind: DataChunk,
    pub(super) sequence: u32,
    /// For a chunk that is not yet complete: how many bytes of data remain, and its CRC so far.
    pub(super) open: Option<(usize, Hasher)>,
}

impl Chunker {
    pub fn new(kind: DataChunk) -> Self {
        Self { kind, sequence: 0, open: None }
    }

    /// Writes as much of the open chunk's data as `plain` has, and its CRC if that completes it.
    fn go_on(&mut self, plain: &mut &[u8], packed: &mut Vec<u8>) {
        let Some((left, mut checksum)) = self.open.take() else { return };
        let data;
        (data, *plain) = plain.split_at(left.min(plain.len()));
        checksum.update(data);
        packed.extend_from_slice(data);
        match left - data.len() {
            0 => packed.extend(checksum.finalize().to_be_bytes()),
            left => self.open = Some((left, checksum)),
        }
    }
}

impl Packer for Chunker {
    fn pack(
        &mut self,
        mut plain: &[u8],
        mut corrections: &[u8],
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        const MISFIT: Damaged = Damaged("PNG chunks do not fit their data");
        let start = packed.len();
        let mut wrong_checksums = Vec::new();
        for _ in 0..corrections.number().map_err(|_| MISFIT)? {
            let mut read = || Ok((corrections.small::<usize>()?, corrections.array::<4>()?));
            wrong_checksums.push(read().map_err(|_: Error| MISFIT)?);
        }
        self.go_on(&mut plain, packed);
        while !corrections.is_empty() {
            let before = corrections.string().map_err(|_| MISFIT)?;
            let mut number = || corrections.small::<u32>().map_err(|_| MISFIT);
            let run = ChunkRun {
                before: &before,
                length: number()?,
                sequence_step: number()?,
                count: number()?,
            };
            packed.extend_from_slice(run.before);
            let framed = run.length.checked_add(self.kind.sequence_bytes() as u32).ok_or(MISFIT)?;
            for _ in 0..run.count {
                if self.open.is_some() || packed.len() - start > LARGEST_PIECE {
                    return Err(MISFIT);
                }
                self.sequence = self.sequence.wrapping_add(run.sequence_step);
                packed.extend(framed.to_be_bytes());
                let (body, mut checksum) = (packed.len(), Hasher::new());
                packed.extend(self.kind.name());
                packed.extend(&self.sequence.to_be_bytes()[..self.kind.sequence_bytes()]);
                checksum.update(&packed[body..]);
                self.open = Some((run.length as usize, checksum));
                self.go_on(&mut plain, packed);
            }
        }
        for (offset, checksum) in wrong_checksums {
            let place = packed[start..].get_mut(offset..).and_then(<[u8]>::first_chunk_mut);
            *place.ok_or(MISFIT)? = checksum;
        }
        if plain.is_empty() { Ok(()) } else { Err(MISFIT) }
    }
}
