//! Reads blocks. No field is acted on before the checksum of its header holds.

use super::block::{Block, BlockFront, PayloadCheck};
use super::directory::Directory;
use super::input::ChecksummedInput;
use super::limits::BlockLimits;
use super::members::MemberList;
use super::preamble::Preamble;
use super::salvage::BlockEnd;
use super::v1;
use crate::error::{Error, Result};
use crate::stream::{Fields, View};
use crate::version::Capability;
use std::io::Read;

/// A `.cse` file of any version, after its preamble.
pub enum Opened<'a> {
    /// Format 1, which has records in place of blocks.
    Records(v1::RecordReader<'a>),
    Blocks(Reader<'a>),
}

/// Reads the preamble, and returns the reader for the file's version.
pub fn open<'a>(input: impl Read + 'a, max_pixels: u64) -> Result<Opened<'a>> {
    let mut input = ChecksummedInput::new(Box::new(input), 0);
    let preamble = Preamble::parse(&input.up_to(Preamble::LENGTH)?)?;
    Ok(match preamble.version.has(Capability::Blocks) {
        false => Opened::Records(v1::RecordReader::new(input, preamble, max_pixels)),
        true => Opened::Blocks(Reader::new(input, preamble, max_pixels)),
    })
}

/// Opens a reader in the middle of a file, at a block that has a mark (format 3 and later). `input`
/// is the file from that block's `offset` on.
pub fn open_at<'a>(input: impl Read + 'a, offset: u64, max_pixels: u64) -> Result<Reader<'a>> {
    let mut input = ChecksummedInput::new(Box::new(input), offset);
    match Preamble::parse(&input.up_to(Preamble::LENGTH)?) {
        Ok(preamble) if preamble.version.has(Capability::StandAloneBlocks) => {
            Ok(Reader::new(input, preamble, max_pixels))
        }
        _ => Err(no_block_at(offset)),
    }
}

fn no_block_at(offset: u64) -> Error {
    Error::Damaged(format!("the block at byte {offset} is damaged or out of place"))
}

impl Opened<'_> {
    pub fn preamble(&self) -> Preamble {
        match self {
            Self::Records(reader) => reader.preamble,
            Self::Blocks(reader) => reader.preamble,
        }
    }
}

/// The parsed front of an archive's block: all that is needed to list its members.
pub struct ParsedFront {
    pub preamble: Preamble,
    pub directory: Directory,
    pub members: MemberList,
}

/// Reads the blocks of a file in order.
pub struct Reader<'a> {
    input: ChecksummedInput<'a>,
    pub preamble: Preamble,
    pub limits: BlockLimits,
    /// If set, the offset in the `.cse` file at which reading stops, even if the last block has not
    /// come.
    pub stop: Option<u64>,
    max_pixels: u64,
    /// Where the block before ended in the original, once one has been read.
    original_offset: Option<u64>,
    has_ended: bool,
}

impl<'a> Reader<'a> {
    fn new(input: ChecksummedInput<'a>, preamble: Preamble, max_pixels: u64) -> Self {
        let limits = BlockLimits::OF_FORMAT;
        Self {
            input,
            preamble,
            limits,
            stop: None,
            max_pixels,
            original_offset: None,
            has_ended: false,
        }
    }

    /// The offset in the `.cse` file of the next byte to read.
    pub fn position(&self) -> u64 {
        self.input.position()
    }

    /// Reads and checks the next block's header, or returns `None` at the end. The previous block's
    /// payloads must have been read or skipped.
    pub fn next_block(&mut self) -> Result<Option<(Block, Directory)>> {
        if self.has_ended {
            return self.input.check_end().map(|()| None);
        }
        if self.stop == Some(self.position()) {
            return Ok(None);
        }
        let block = self.read_front()?.read_rest(&mut self.input, &self.limits)?;
        if self.original_offset.is_some_and(|expected| expected != block.start) {
            return Err(Error::damaged("a block does not start where the one before it ends"));
        }
        self.original_offset = Some(block.start.saturating_add(block.length));
        self.has_ended = block.is_last();
        let directory = self.directory_of(&block)?;
        if directory.groups.len() != block.stamps.len() {
            return Err(Error::damaged("a block has other groups than its directory"));
        }
        Ok(Some((block, directory)))
    }

    /// Reads only the front of the next block, and says where the block ends. The front is `None`
    /// unless the block lists members. The reader cannot be used afterwards.
    pub fn next_front(&mut self) -> Result<(Option<ParsedFront>, BlockEnd)> {
        let front = self.read_front()?;
        let (Some(members), Some(offset)) = (&front.block.sections.members, front.end) else {
            let block = front.read_rest(&mut self.input, &self.limits)?;
            return Ok((None, self.end_of(&block)));
        };
        let members = MemberList::read(&members.content()?, self.limits.entries)?;
        let directory = self.directory_of(&front.block)?;
        Ok((
            Some(ParsedFront { preamble: self.preamble, directory, members }),
            BlockEnd { offset, is_last: front.is_last },
        ))
    }

    /// Where `block` ends. Call it right after reading that block's header.
    pub fn end_of(&self, block: &Block) -> BlockEnd {
        BlockEnd { offset: self.position() + block.payload_bytes(), is_last: block.is_last() }
    }

    fn read_front(&mut self) -> Result<BlockFront> {
        let start = self.read_mark()?;
        BlockFront::read(&mut self.input, start, self.preamble.version, &self.limits)
    }

    fn directory_of(&self, block: &Block) -> Result<Directory> {
        let bytes = block.sections.directory.content()?;
        Directory::read(&bytes, self.preamble.version, &self.limits, self.max_pixels)
    }

    /// Reads and checks a block's mark, in the versions that have one. Returns where the block
    /// starts in the original.
    fn read_mark(&mut self) -> Result<u64> {
        if !self.preamble.version.has(Capability::StandAloneBlocks) {
            return Ok(self.original_offset.unwrap_or(0));
        }
        // The first block's copy of the preamble was read when the file was opened.
        if self.original_offset.is_some() {
            self.input.restart_checksum();
            if self.input.array::<{ Preamble::LENGTH }>()?[..] != self.preamble.to_bytes() {
                return Err(no_block_at(self.position() - Preamble::LENGTH as u64));
            }
        }
        match self.position() - Preamble::LENGTH as u64 {
            0 => Ok(0),
            offset if self.input.number()? == offset => self.input.number(),
            offset => Err(no_block_at(offset)),
        }
    }

    pub fn payload(&mut self, stamp: PayloadCheck) -> Result<Vec<u8>> {
        let payload = self.input.apart(stamp.length)?;
        stamp.check(&payload).map(|()| payload)
    }

    /// Moves past a block's payloads without reading them. `file` is what this reader reads.
    pub fn pass_payloads(&mut self, block: &Block, file: View<'a>) -> Result<()> {
        let end = self.position() + block.payload_bytes();
        self.input.resume(block.payload_bytes(), Box::new(file.after(end)));
        if file.reaches(end)? { Ok(()) } else { Err(crate::stream::fields::truncated()) }
    }
}
