//! Consecutive blocks, serialised as they would be in the `.cse` file, and buffered until the
//! writer decides whether to keep them.

use crate::container::limits::BlockLimits;
use crate::container::{self, Block, Preamble, Reader};
use crate::error::{Error, Result};
use crate::pipeline::decode::check_header;
use crate::stream::{CHUNK, Spool, View};
use std::io::{Read, Write};

pub struct SerialisedBlocks {
    preamble: Preamble,
    limits: BlockLimits,
    /// Where the first block would start in the file.
    offset: u64,
    /// All blocks but the latest. There are seldom any, but they may outgrow memory, so they are
    /// spooled.
    earlier: Spool,
    /// The header and the payloads of the latest block.
    latest: Vec<Vec<u8>>,
    is_readable: bool,
    /// Whether the latest block lists members.
    pub lists_members: bool,
}

impl SerialisedBlocks {
    pub fn new(preamble: Preamble, limits: BlockLimits, offset: u64) -> Self {
        let (earlier, latest) = Default::default();
        Self { preamble, limits, offset, earlier, latest, is_readable: true, lists_members: false }
    }

    /// An empty buffer at the same file offset, for blocks that might replace these.
    pub fn alternative(&self) -> Self {
        Self::new(self.preamble, self.limits, self.offset)
    }

    /// An empty buffer at the file offset where these blocks end.
    pub fn successor(&self) -> Self {
        Self::new(self.preamble, self.limits, self.offset + self.length())
    }

    pub fn add(&mut self, block: &Block, payloads: Vec<Vec<u8>>) -> Result<()> {
        self.latest.drain(..).try_for_each(|part| self.earlier.push(&part))?;
        let offset = self.offset + self.length();
        let header = block.to_bytes(self.preamble, offset);
        self.is_readable &= self.open(&header[..], offset).and_then(check_header).is_ok();
        self.lists_members = block.sections.members.is_some();
        self.latest = std::iter::once(header).chain(payloads).collect();
        Ok(())
    }

    /// Whether every header passed the reader's own checks.
    pub fn is_readable(&self) -> bool {
        self.is_readable
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn length(&self) -> u64 {
        self.earlier.length() + self.latest.iter().map(|part| part.len() as u64).sum::<u64>()
    }

    /// Reads the blocks back, from the very bytes that would be written.
    pub fn reader(&self) -> Result<Reader<'_>> {
        let latest = std::io::Cursor::new(self.latest.concat());
        let mut reader = self.open(View::of(&self.earlier).chain(latest), self.offset)?;
        reader.stop = Some(self.offset + self.length());
        Ok(reader)
    }

    pub fn write_to(&self, output: &mut dyn Write) -> Result<()> {
        for offset in (0..self.earlier.length()).step_by(4 * CHUNK) {
            let bytes = View::of(&self.earlier).read(offset, 4 * CHUNK)?;
            output.write_all(&bytes).map_err(Error::Write)?;
        }
        self.latest.iter().try_for_each(|part| output.write_all(part)).map_err(Error::Write)
    }

    fn open<'a>(&self, bytes: impl Read + 'a, offset: u64) -> Result<Reader<'a>> {
        let mut reader = container::open_at(bytes, offset, u64::MAX)?;
        reader.limits = self.limits;
        Ok(reader)
    }
}
