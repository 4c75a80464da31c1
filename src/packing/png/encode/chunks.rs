//! Takes the data out of a run of chunks, and notes how they were cut.

use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::packing::png::chunks::{Chunker, Run};
use crate::stream::{ByteOrder, PutFields};
use crc32fast::Hasher;

impl Chunker {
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
