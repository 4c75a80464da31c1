//! The unpackers of PNG's steps. One joins the data of chunks and notes their sizes, and the other
//! undoes the filters and notes which they were.

use super::chunks::{ChunkRun, Chunker};
use super::filter::Filter;
use super::filtered_rows::{FilterModel, Filterer};
use crate::coding::Writer;
use crate::packing::piece::{Piece, Unfit, Unpacker};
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

    /// Parses a chunk header. `None` unless it is the expected IDAT or fdAT.
    fn read_header<'a>(&mut self, before: &'a [u8], header: &[u8]) -> Option<ChunkRun<'a>> {
        let (numbered, word) =
            (self.kind.sequence_bytes(), |bytes| ByteOrder::Big.number(bytes) as u32);
        let length = word(&header[..4])
            .checked_sub(numbered as u32)
            .filter(|_| header[4..8] == *self.kind.name())?;
        let previous = std::mem::replace(&mut self.sequence, word(&header[8..][..numbered]));
        Some(ChunkRun {
            before,
            length,
            sequence_step: self.sequence.wrapping_sub(previous),
            count: 1,
        })
    }
}

impl Unpacker for Chunker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (mut plain, mut at) = (Vec::with_capacity(packed.len()), 0);
        let (mut runs, mut wrong_checksums) = (Vec::<ChunkRun>::new(), Vec::new());
        let is_last = loop {
            let (left, mut checksum) = match self.open.take() {
                Some(open) => open,
                None => {
                    // An empty chunk must be taken with its CRC, so a header is only read if four
                    // more bytes are visible.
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
            // The packer writes the CRC with the last byte of data, so that byte is held back until
            // the CRC is visible.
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

impl Unpacker for Filterer {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (mut plain, mut rest) = (Vec::with_capacity(packed.len()), packed);
        let mut filters = Vec::new();
        while let Some(length) = self.begin_row()
            && let Some(([number, filtered @ ..], after)) = rest.split_at_checked(length + 1)
            && let Some(&filter) = Filter::ALL.get(usize::from(*number))
        {
            let start = plain.len();
            plain.extend_from_slice(filtered);
            filter.undo(&mut plain[start..], &self.above, self.pixel());
            filters
                .push((filter, Filter::of_least_sum(&plain[start..], &self.above, self.pixel())));
            self.end_row(&plain[start..]);
            rest = after;
        }
        match packed.first() {
            _ if !filters.is_empty() => {}
            Some(5..) => return Err(Unfit::Broken("a row has an unknown filter")),
            _ if is_all => return Err(Unfit::Truncated),
            _ => return Err(Unfit::Unusual("a row is too long")),
        }
        let (packed_length, is_last) = (packed.len() - rest.len(), self.passes.is_empty());
        Ok(Piece { plain, corrections: corrections(&filters), packed_length, is_last })
    }

    fn restart(&mut self) {
        *self = Self::new(self.rows);
    }
}

/// Codes the filters of a piece. Each pair is a row's real filter and [`Filter::of_least_sum`].
fn corrections(filters: &[(Filter, Filter)]) -> Vec<u8> {
    /// Decoding is faster without the sums, so they are only used if they save more bytes than
    /// this.
    const TIME_SAVED: usize = 4;
    let coded = |uses_sums| {
        let mut writer = Writer::default();
        let mut model = FilterModel::new(&mut writer, uses_sums);
        filters.iter().for_each(|&(filter, least)| _ = model.code(&mut writer, filter, || least));
        writer.finish()
    };
    if filters.iter().all(|(filter, least)| filter == least) {
        return Vec::new();
    }
    let (with, without) = (coded(true), coded(false));
    if without.len() <= with.len() + TIME_SAVED { without } else { with }
}
