//! Buffers a stream's bytes until they are dropped: in memory up to 64 MiB, then in a temporary
//! file whose freed pages are reused. WebAssembly has no such files, so there all stay in memory.

use super::output::CHUNK;
use super::view::{Store, reserve};
use crate::error::{Error, Result};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

const PAGE: usize = 1 << 18;
const PAGES_IN_MEMORY: usize = if cfg!(target_family = "wasm") { usize::MAX } else { 256 };

enum Page {
    Memory(Vec<u8>),
    /// At this offset of the temporary file.
    Spilled(u64),
}

#[derive(Default)]
pub struct Spool {
    /// Whole pages, after those that were released.
    pages: VecDeque<Page>,
    released_pages: u64,
    pages_in_memory: usize,
    /// The bytes after the last whole page.
    tail: Vec<u8>,
    file: Option<File>,
    free_offsets: Vec<u64>,
}

impl Spool {
    pub fn of_all(reader: &mut dyn Read) -> Result<Self> {
        let mut spool = Self::default();
        while spool.push_some(reader)? {}
        Ok(spool)
    }

    /// Appends up to [`CHUNK`] bytes from `reader`. Returns whether more may follow.
    pub fn push_some(&mut self, reader: &mut dyn Read) -> Result<bool> {
        let mut chunk = Vec::with_capacity(CHUNK);
        reader.take(CHUNK as u64).read_to_end(&mut chunk).map_err(Error::Read)?;
        self.push(&chunk).map(|()| chunk.len() == CHUNK)
    }

    /// The number of bytes ever pushed, including those that were dropped since.
    pub fn length(&self) -> u64 {
        (self.released_pages + self.pages.len() as u64) * PAGE as u64 + self.tail.len() as u64
    }

    pub fn push(&mut self, mut bytes: &[u8]) -> Result<()> {
        while let Some((fill, rest)) = bytes.split_at_checked(PAGE - self.tail.len()) {
            reserve(&mut self.tail, fill.len() as u64)?;
            self.tail.extend_from_slice(fill);
            bytes = rest;
            let whole = std::mem::take(&mut self.tail);
            let page = if self.pages_in_memory < PAGES_IN_MEMORY {
                self.pages_in_memory += 1;
                Page::Memory(whole)
            } else {
                Page::Spilled(self.spill(&whole).map_err(temporary_file_failed)?)
            };
            self.pages.push_back(page);
        }
        reserve(&mut self.tail, bytes.len() as u64)?;
        self.tail.extend_from_slice(bytes);
        Ok(())
    }

    fn spill(&mut self, page: &[u8]) -> io::Result<u64> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let offset =
            file.seek(self.free_offsets.pop().map_or(SeekFrom::End(0), SeekFrom::Start))?;
        file.write_all(page).map(|()| offset)
    }

    /// Drops the whole pages before an offset.
    pub fn forget(&mut self, offset: u64) {
        while self.released_pages < offset / PAGE as u64 {
            match self.pages.pop_front() {
                Some(Page::Memory(_)) => self.pages_in_memory -= 1,
                Some(Page::Spilled(offset)) => self.free_offsets.push(offset),
                None => return,
            }
            self.released_pages += 1;
        }
    }

    fn append_spilled(&self, offset: u64, length: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        let (mut file, start) = (self.file.as_ref().ok_or(io::ErrorKind::NotFound)?, bytes.len());
        bytes.resize(start + length, 0);
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes[start..])
    }
}

impl Store for Spool {
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        let (mut at, end) = (range.start, range.end.min(self.length()));
        reserve(bytes, end.saturating_sub(at))?;
        while at < end {
            let index = (at / PAGE as u64).checked_sub(self.released_pages);
            let index =
                index.ok_or_else(|| Error::malformed("points back to bytes already coded"))?;
            let start = (at % PAGE as u64) as usize;
            let length = (end - at).min((PAGE - start) as u64) as usize;
            match self.pages.get(index as usize) {
                Some(Page::Memory(page)) => bytes.extend_from_slice(&page[start..][..length]),
                Some(&Page::Spilled(offset)) => self
                    .append_spilled(offset + start as u64, length, bytes)
                    .map_err(temporary_file_failed)?,
                None => bytes.extend_from_slice(&self.tail[start..][..length]),
            }
            at += length as u64;
        }
        Ok(())
    }

    fn length_up_to(&self, most: u64) -> Result<u64> {
        Ok(most.min(self.length()))
    }

    fn known_length(&self) -> Option<u64> {
        Some(self.length())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn temporary_file_failed(cause: io::Error) -> Error {
    let message = format!("a temporary file failed ({cause}); TMPDIR sets its folder");
    Error::Read(io::Error::new(cause.kind(), message))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::stream::View;

    #[test]
    fn bytes_come_back_from_memory_and_from_a_file_that_stays_bounded() {
        let mut random = Random(5);
        let all: Vec<u8> = (0..20 * PAGE).map(|_| random.word() as u8).collect();
        let mut spool = Spool { pages_in_memory: PAGES_IN_MEMORY - 2, ..Spool::default() };
        for chunk in all.chunks(100_003) {
            spool.push(chunk).unwrap();
            let oldest = (spool.length() as usize).saturating_sub(4 * PAGE);
            spool.forget(oldest as u64);
            let start = oldest + random.below(spool.length() as usize - oldest);
            let read = View::of(&spool).read(start as u64, usize::MAX).unwrap();
            assert!(read == all[start..spool.length() as usize]);
        }
        assert!(View::of(&spool).read(0, 1).is_err());
        assert!(spool.file.unwrap().metadata().unwrap().len() <= 4 * PAGE as u64);
    }
}
