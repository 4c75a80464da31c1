//! An input as a [`Store`]: a regular file is read in place, and a pipe is spooled.

use super::spool::Spool;
use super::view::{Store, View, reserve};
use crate::error::{Error, Result};
use std::cell::RefCell;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// Shorter reads go through a cache of this size, so that a walk over small fields is cheap.
const CACHED: u64 = 4096;

/// The ways in which a caller can supply input. The result is the same for all three.
pub enum Input<'a> {
    /// A regular file, whole.
    File(&'a File),
    Stream(&'a mut dyn Read),
    Stored(&'a dyn Store),
}

/// An [`Input`] that can be read at any offset.
pub struct Source<'a>(RefCell<State<'a>>);

enum State<'a> {
    File {
        file: &'a File,
        length: u64,
        cache_start: u64,
        cache: Vec<u8>,
    },
    /// `reader` becomes `None` at the end of the stream.
    Stream {
        reader: Option<&'a mut dyn Read>,
        spool: Spool,
    },
    Stored(&'a dyn Store),
}

impl<'a> Input<'a> {
    /// Reads the input once, from its start.
    pub fn read_through<T>(self, read: impl FnOnce(&mut dyn Read) -> Result<T>) -> Result<T> {
        match self {
            Self::File(mut file) => {
                file.rewind().map_err(Error::Read).and_then(|()| read(&mut file))
            }
            Self::Stream(reader) => read(reader),
            Self::Stored(store) => read(&mut View::of(store)),
        }
    }
}

impl<'a> Source<'a> {
    pub fn new(input: Input<'a>) -> Result<Self> {
        Ok(Self(RefCell::new(match input {
            Input::File(file) => {
                let length = file.metadata().map_err(Error::Read)?.len();
                match length {
                    // Generated files, such as those in `/proc`, report a length of 0, so they are
                    // read as streams.
                    0 => State::Stream { reader: None, spool: Spool::of_all(&mut { file })? },
                    _ => State::File { file, length, cache_start: 0, cache: Vec::new() },
                }
            }
            Input::Stream(reader) => {
                State::Stream { reader: Some(reader), spool: Spool::default() }
            }
            Input::Stored(store) => State::Stored(store),
        })))
    }

    /// A sequential reader from the start. A pipe's bytes stay spooled until more than `kept` have
    /// been read. From then on, all that has been read is dropped.
    pub fn reader(&self, kept: u64) -> impl Read {
        Replay { source: self, position: 0, kept }
    }

    /// Drops a pipe's spooled bytes before an offset. [`Store::release`] does not, since coded
    /// bytes are read once more: for the checksum, and in case they prove smaller as literals.
    pub fn forget(&self, offset: u64) {
        if let State::Stream { spool, .. } = &mut *self.0.borrow_mut() {
            spool.forget(offset);
        }
    }
}

/// Reads a source once more from its start, and spools no more of it than it must.
struct Replay<'a, 'b> {
    source: &'a Source<'b>,
    position: u64,
    kept: u64,
}

impl Read for Replay<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = Read::read(&mut View::of(self.source).after(self.position), buffer)?;
        self.position += count as u64;
        if self.position > self.kept {
            self.source.forget(self.position);
        }
        Ok(count)
    }
}

impl Store for Source<'_> {
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        let (start, end) = (range.start, self.length_up_to(range.end)?);
        match &mut *self.0.borrow_mut() {
            _ if start >= end => Ok(()),
            State::File { file, .. } if end - start > CACHED => read_range(file, start..end, bytes),
            State::File { file, length, cache_start, cache } => {
                if start < *cache_start || end > *cache_start + cache.len() as u64 {
                    cache.clear();
                    *cache_start = start;
                    read_range(file, start..(start + CACHED).min(*length), cache)?;
                }
                Store::append(cache, start - *cache_start..end - *cache_start, bytes)
            }
            State::Stream { spool, .. } => spool.append(start..end, bytes),
            State::Stored(store) => store.append(start..end, bytes),
        }
    }

    fn length_up_to(&self, most: u64) -> Result<u64> {
        match &mut *self.0.borrow_mut() {
            State::File { length, .. } => Ok(most.min(*length)),
            State::Stream { reader, spool } => {
                while let (true, Some(open)) = (spool.length() < most, reader.as_mut()) {
                    if !spool.push_some(open)? {
                        *reader = None;
                    }
                }
                spool.length_up_to(most)
            }
            State::Stored(store) => store.length_up_to(most),
        }
    }

    fn known_length(&self) -> Option<u64> {
        match &*self.0.borrow() {
            State::File { length, .. } => Some(*length),
            State::Stream { .. } => None,
            State::Stored(store) => store.known_length(),
        }
    }
}

/// A [`Store`] over any reader that can seek. Offsets count from the reader's start, whatever its
/// position.
pub struct Seekable<R> {
    reader: RefCell<R>,
    length: u64,
}

impl<R: Read + Seek> Seekable<R> {
    pub fn new(mut reader: R) -> Result<Self> {
        let length = reader.seek(SeekFrom::End(0)).map_err(Error::Read)?;
        Ok(Self { reader: RefCell::new(reader), length })
    }
}

impl<R: Read + Seek> Store for Seekable<R> {
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        let range = range.start.min(self.length)..range.end.min(self.length);
        read_range(&mut *self.reader.borrow_mut(), range, bytes)
    }

    fn length_up_to(&self, most: u64) -> Result<u64> {
        Ok(most.min(self.length))
    }

    fn known_length(&self) -> Option<u64> {
        Some(self.length)
    }
}

fn read_range(mut file: impl Read + Seek, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
    let start = bytes.len();
    reserve(bytes, range.end - range.start)?;
    bytes.resize(start + (range.end - range.start) as usize, 0);
    file.seek(SeekFrom::Start(range.start)).map_err(Error::Read)?;
    file.read_exact(&mut bytes[start..]).map_err(Error::Read)
}
