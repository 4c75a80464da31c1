//! Reads blocks. No field is acted on before the checksum of its header holds.

use super::block::{Block, Stamp};
use super::directory::Directory;
use super::preamble::Preamble;
use super::tally::Tally;
use super::v1;
use crate::error::{Error, Result};
use crate::stream::View;
use crate::version::Capability;
use std::io::Read;

/// A `.cse` file of either version, after its preamble.
pub enum Opened<'a> {
    First(v1::Reader<'a>),
    Current(Reader<'a>),
}

pub fn open<'a>(input: impl Read + 'a, max_pixels: u64) -> Result<Opened<'a>> {
    let mut input = Tally::new(Box::new(input));
    let preamble = Preamble::parse(&input.up_to(Preamble::LENGTH)?)?;
    Ok(match preamble.version.has(Capability::Blocks) {
        false => Opened::First(v1::Reader::new(input, preamble, max_pixels)),
        true => Opened::Current(Reader { input, preamble, max_pixels, has_ended: false }),
    })
}

impl Opened<'_> {
    pub fn preamble(&self) -> Preamble {
        match self {
            Self::First(reader) => reader.preamble,
            Self::Current(reader) => reader.preamble,
        }
    }
}

pub struct Reader<'a> {
    input: Tally<'a>,
    pub preamble: Preamble,
    max_pixels: u64,
    has_ended: bool,
}

impl<'a> Reader<'a> {
    /// The bytes read or passed over so far.
    pub fn position(&self) -> u64 {
        self.input.position()
    }

    /// The payloads of the block before must have been read or passed over.
    pub fn next_block(&mut self) -> Result<Option<(Block, Directory)>> {
        if self.has_ended {
            return self.input.check_end().map(|()| None);
        }
        let block = Block::read(&mut self.input)?;
        self.input.check()?;
        self.has_ended = block.is_last();
        let directory = Directory::read(&block.sections.directory.content()?, self.max_pixels)?;
        if directory.groups.len() != block.stamps.len() {
            return Err(Error::damaged("a block has other groups than its directory"));
        }
        Ok(Some((block, directory)))
    }

    pub fn payload(&mut self, stamp: Stamp) -> Result<Vec<u8>> {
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
