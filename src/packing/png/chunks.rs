//! A run of IDAT or fdAT chunks as one stream of their data.
//!
//! The corrections list the wrong checksums of the chunks that end in the piece, and then the sizes
//! of those that start in it.

use crate::coding::Damaged;
use crate::error::Error;
use crate::packing::piece::{LARGEST_PIECE, Packer, Piece, Unfit, Unpacker};
use crate::stream::{ByteOrder, Fields, PutFields};
use crc32fast::Hasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataChunk {
    Idat,
    /// Its data follows a sequence number.
    Fdat,
}

impl DataChunk {
    fn name(self) -> &'static [u8; 4] {
        if self == Self::Idat { b"IDAT" } else { b"fdAT" }
    }

    fn sequence_bytes(self) -> usize {
        if self == Self::Idat { 0 } else { 4 }
    }
}

/// Chunks in a row that have data of one length.
#[derive(Clone, Copy)]
struct Run<'a> {
    /// Other chunks before the first, which the standard forbids.
    before: &'a [u8],
    length: u32,
    /// By how much each sequence number passes the one before.
    sequence_step: u32,
    count: u32,
}

/// Either end of the step.
pub struct Chunker {
    kind: DataChunk,
    sequence: u32,
    /// Of a chunk that an earlier piece began: the data still to come, and the checksum so far.
    open: Option<(usize, Hasher)>,
}

impl Chunker {
    pub fn new(kind: DataChunk) -> Self {
        Self { kind, sequence: 0, open: None }
    }

    /// The whole chunks of other kinds that `packed` starts with.
    fn other_chunks<'a>(&self, packed: &'a [u8]) -> &'a [u8] {
        let mut rest = packed;
        while let Some((length, after)) = rest.split_first_chunk()
            && !after.starts_with(self.kind.name())
            && let Some(next) = after.get(8 + u32::from_be_bytes(*length) as usize..)
        {
            rest = next;
        }
        &packed[..packed.len() - rest.len()]
    }

    /// The chunk that opens so, if it is of the kind.
    fn read_header<'a>(&mut self, before: &'a [u8], header: &[u8]) -> Option<Run<'a>> {
        let (numbered, word) =
            (self.kind.sequence_bytes(), |bytes| ByteOrder::Big.number(bytes) as u32);
        let length = word(&header[..4])
            .checked_sub(numbered as u32)
            .filter(|_| header[4..8] == *self.kind.name())?;
        let previous = std::mem::replace(&mut self.sequence, word(&header[8..][..numbered]));
        Some(Run { before, length, sequence_step: self.sequence.wrapping_sub(previous), count: 1 })
    }

    /// Writes what there is of the open chunk's data, and its checksum if that is all.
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
            let run = Run {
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

impl Unpacker for Chunker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (mut plain, mut at) = (Vec::with_capacity(packed.len()), 0);
        let (mut runs, mut wrong_checksums) = (Vec::<Run>::new(), Vec::new());
        let is_last = loop {
            let (left, mut checksum) = match self.open.take() {
                Some(open) => open,
                None => {
                    // A chunk is begun only with four more bytes in sight, in case it is empty.
                    let opening = 8 + self.kind.sequence_bytes();
                    let before = self.other_chunks(&packed[at..]);
                    let Some(header) = packed[at + before.len()..].get(..opening + 4) else {
                        break is_all;
                    };
                    let Some(run) = self.read_header(before, header) else {
                        break true;
                    };
                    match runs.last_mut() {
                        Some(last)
                            if before.is_empty()
                                && (last.length, last.sequence_step)
                                    == (run.length, run.sequence_step) =>
                        {
                            last.count += 1
                        }
                        _ => runs.push(run),
                    }
                    at += before.len() + opening;
                    let mut checksum = Hasher::new();
                    checksum.update(&header[4..opening]);
                    (run.length as usize, checksum)
                }
            };
            // The last byte of data goes only with the checksum, which a packer writes at once.
            let stored = packed[at..].get(left..).and_then(<[u8]>::first_chunk::<4>);
            let taken =
                if stored.is_some() { left } else { left.saturating_sub(1).min(packed.len() - at) };
            checksum.update(&packed[at..][..taken]);
            plain.extend_from_slice(&packed[at..][..taken]);
            at += taken;
            let Some(stored) = stored else {
                self.open = Some((left - taken, checksum));
                break is_all;
            };
            if *stored != checksum.finalize().to_be_bytes() {
                wrong_checksums.push((at, stored));
            }
            at += 4;
        };
        let mut corrections = Vec::new();
        corrections.put_number(wrong_checksums.len() as u64);
        for (offset, checksum) in wrong_checksums {
            corrections.put_number(offset as u64);
            corrections.extend(checksum);
        }
        for run in runs {
            corrections.put_string(run.before);
            corrections.put_sizes(
                &[run.length, run.sequence_step, run.count].map(|number| number as usize),
            );
        }
        Ok(Piece { plain, corrections, packed_length: at, is_last })
    }

    fn restart(&mut self) {
        *self = Self::new(self.kind);
    }
}
