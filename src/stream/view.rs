//! Random access to bytes, wherever they are kept: the [`Store`] trait, and [`View`], a slice of a
//! store.
//!
//! A view behaves the same over a file, a pipe or the content of a compressed stream.

use crate::error::{Error, Result};
use std::io::{self, Read};
use std::ops::Range;

/// Bytes that can be read at any offset. A store that produces them on demand, from a pipe or an
/// unpacker, keeps them at least until they are released.
pub trait Store {
    /// Appends the bytes of a range, or as many as there are.
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()>;

    /// The length, or `most` if that is less. No more than that is fetched.
    fn length_up_to(&self, most: u64) -> Result<u64>;

    /// The length, if it takes no fetching to know it.
    fn known_length(&self) -> Option<u64> {
        None
    }

    /// Says that the bytes before an offset are coded. Reading them afterwards may fail.
    fn release(&self, _offset: u64) {}
}

/// Makes room for more bytes, or fails where a plain allocation would abort.
pub fn reserve(bytes: &mut Vec<u8>, more: u64) -> Result<()> {
    let room = usize::try_from(more).ok().and_then(|more| bytes.try_reserve(more).ok());
    room.ok_or_else(|| Error::TooLarge("it does not fit in memory".into()))
}

/// A byte range of a [`Store`]. Offsets count from the start of the view, and a read past its end
/// is short, not an error.
#[derive(Clone, Copy)]
pub struct View<'a> {
    store: &'a dyn Store,
    start: u64,
    end: u64,
}

impl<'a> View<'a> {
    pub fn of(store: &'a dyn Store) -> Self {
        Self { store, start: 0, end: u64::MAX }
    }

    /// Where an offset lies in the store.
    pub fn in_store(self, offset: u64) -> u64 {
        self.start.saturating_add(offset).min(self.end)
    }

    pub fn slice(self, range: Range<u64>) -> Self {
        let (start, end) = (self.in_store(range.start), self.in_store(range.end));
        Self { store: self.store, start, end: end.max(start) }
    }

    pub fn after(self, offset: u64) -> Self {
        self.slice(offset..u64::MAX)
    }

    /// Up to `length` bytes. Fewer mean that the view has ended.
    pub fn read(self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_into(offset, length, &mut bytes).map(|()| bytes)
    }

    /// Like [`View::read`], but replaces the contents of `bytes`.
    pub fn read_into(self, offset: u64, length: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let Self { start, end, .. } = self.slice(offset..offset.saturating_add(length as u64));
        bytes.clear();
        if start < end { self.store.append(start..end, bytes) } else { Ok(()) }
    }

    /// The `N` bytes at `offset`. `None` if the view ends before them.
    pub fn array<const N: usize>(self, offset: u64) -> Result<Option<[u8; N]>> {
        Ok(self.read(offset, N)?.try_into().ok())
    }

    /// The view's length. This reads a pipe to the end of the view, so a locator that can stream
    /// should use [`View::reaches`].
    pub fn length(self) -> Result<u64> {
        Ok(self.store.length_up_to(self.end)?.saturating_sub(self.start))
    }

    pub fn known_length(self) -> Option<u64> {
        self.store.known_length().map(|length| length.min(self.end).saturating_sub(self.start))
    }

    /// Whether the view has at least `length` bytes. It fetches no more than that.
    pub fn reaches(self, length: u64) -> Result<bool> {
        Ok(self.slice(0..length).length()? == length)
    }

    pub fn release(self, offset: u64) {
        self.store.release(self.in_store(offset));
    }
}

/// Reading takes bytes off the front of a view.
impl Read for View<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = View::read(*self, 0, buffer.len()).map_err(|error| match error {
            Error::Read(cause) => cause,
            other => io::Error::other(other),
        })?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        *self = self.after(bytes.len() as u64);
        Ok(bytes.len())
    }
}

impl Store for Vec<u8> {
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        let clamp = |offset: u64| offset.min(self.len() as u64) as usize;
        bytes.extend_from_slice(&self[clamp(range.start)..clamp(range.end)]);
        Ok(())
    }

    fn length_up_to(&self, most: u64) -> Result<u64> {
        Ok(most.min(self.len() as u64))
    }

    fn known_length(&self) -> Option<u64> {
        Some(self.len() as u64)
    }
}
