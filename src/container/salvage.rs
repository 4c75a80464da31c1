//! Goes through the blocks of a file that may be damaged. After a block that cannot be read, it finds
//! the next by its mark, as lziprecover finds the members of an lzip file.

use super::preamble::{MAGIC, Preamble};
use super::reader::{Reader, open_at};
use crate::error::{Error, Result};
use crate::stream::fields::truncated;
use crate::stream::{CHUNK, Fields, View};

/// The most bytes of a mark that are needed to recognise it: the preamble and its offset.
const MARK_BYTES: usize = Preamble::LENGTH + 9;
/// No block that an encoder writes is longer, so the search for the next mark gives up after this
/// many bytes.
const LONGEST_BLOCK: u64 = 1 << 30;

/// Where a block that was read ends, payloads included, and whether it is the file's last.
pub struct BlockEnd {
    pub offset: u64,
    pub is_last: bool,
}

/// An intact block: its offset, and what the caller read from it.
pub struct Found<T> {
    pub offset: u64,
    /// Whether some blocks between it and the one found before are lost.
    pub follows_gap: bool,
    pub content: T,
}

/// A cursor over the intact blocks of a file.
pub struct Salvage<'a> {
    file: View<'a>,
    max_pixels: u64,
    /// Where the next block should start. None after the last block, or the end of the file.
    next: Option<u64>,
    /// The bytes read from blocks that proved damaged. The total is bounded, since a file full of
    /// false marks would otherwise take quadratic time.
    wasted: u64,
    /// The first damage that was met.
    pub damage: Option<Error>,
    /// Whether the file's last block was found.
    pub has_ended: bool,
}

impl<'a> Salvage<'a> {
    pub fn new(file: View<'a>, max_pixels: u64) -> Self {
        Self { file, max_pixels, next: Some(0), wasted: 0, damage: None, has_ended: false }
    }

    /// Finds the next block on which `read` succeeds, skipping damaged ones. `read` gets a reader
    /// at the block's start, and must say where the block ends.
    pub fn next<T>(
        &mut self,
        mut read: impl FnMut(&mut Reader) -> Result<(T, BlockEnd)>,
    ) -> Result<Option<Found<T>>> {
        let mut follows_gap = false;
        while let Some(offset) = self.next {
            let outcome =
                open_at(self.file.after(offset), offset, self.max_pixels).and_then(|mut reader| {
                    read(&mut reader).inspect_err(|_| self.wasted += reader.position() - offset)
                });
            match outcome {
                Ok((content, end)) => {
                    self.pass(end)?;
                    return Ok(Some(Found { offset, follows_gap, content }));
                }
                Err(error @ Error::Damaged(_)) => {
                    self.damage.get_or_insert(error);
                    follows_gap = true;
                    let may_go_on = self.wasted <= 4 * self.file.length()?;
                    self.next = if may_go_on { self.find_mark(offset + 1)? } else { None };
                }
                Err(other) => return Err(other),
            }
        }
        Ok(None)
    }

    fn pass(&mut self, BlockEnd { offset, is_last }: BlockEnd) -> Result<()> {
        (self.next, self.has_ended) = ((!is_last).then_some(offset), is_last);
        if !self.file.reaches(offset.saturating_add(u64::from(!is_last)))? {
            self.damage.get_or_insert(truncated());
            self.next = None;
        } else if is_last && self.file.reaches(offset + 1)? {
            self.damage.get_or_insert(Error::damaged("other data follows its end"));
        }
        Ok(())
    }

    /// Finds the first mark at or after `start` whose stored offset is its real offset.
    fn find_mark(&self, start: u64) -> Result<Option<u64>> {
        let mut bytes = Vec::new();
        for base in (start..start.saturating_add(LONGEST_BLOCK)).step_by(4 * CHUNK) {
            self.file.read_into(base, 4 * CHUNK + MARK_BYTES, &mut bytes)?;
            let is_mark = |&at: &usize| {
                bytes[at..].starts_with(&MAGIC)
                    && bytes
                        .get(at + Preamble::LENGTH..)
                        .is_some_and(|mut rest| rest.number().ok() == Some(base + at as u64))
            };
            match (0..bytes.len()).filter(|&at| bytes[at] == MAGIC[0]).find(is_mark) {
                Some(at) => return Ok(Some(base + at as u64)),
                None if bytes.is_empty() => break,
                None => {}
            }
        }
        Ok(None)
    }
}
