//! The header of the block that was read last, which the next member is likely to need too.

use crate::container::directory::Directory;
use crate::container::{self, Block, Section};
use crate::error::Result;
use crate::stream::View;
use crate::stream::fields::truncated;
use std::sync::Arc;

pub struct BlockHeader {
    pub block: Block,
    pub directory: Arc<Directory>,
    /// Where the header ends in the file, and the block's payloads start.
    pub end: u64,
}

impl BlockHeader {
    fn read(file: View, offset: u64, max_pixels: u64) -> Result<Self> {
        let mut reader = container::open_at(file.after(offset), offset, max_pixels)?;
        let (block, directory) = reader.next_block()?.ok_or_else(truncated)?;
        Ok(Self { block, directory: Arc::new(directory), end: reader.position() })
    }

    /// Decompresses the sections that a script works on, so that no later use has to.
    pub fn unpack(&mut self) -> Result<()> {
        let own = &mut self.block.sections;
        let always = [&mut own.script, &mut own.corrections, &mut own.literals];
        for section in always.into_iter().chain(&mut own.members) {
            if section.unpacked_length.is_some() {
                *section = Section { stored: section.content()?.into(), unpacked_length: None };
            }
        }
        Ok(())
    }
}

/// A header, and the offset of its block.
#[derive(Default)]
pub struct LastHeader(Option<(u64, BlockHeader)>);

impl LastHeader {
    /// The header of the block at `offset`.
    pub fn read(&mut self, file: View, offset: u64, max_pixels: u64) -> Result<&mut BlockHeader> {
        let header = match self.0.take().filter(|(kept, _)| *kept == offset) {
            Some((_, header)) => header,
            None => BlockHeader::read(file, offset, max_pixels)?,
        };
        Ok(&mut self.0.insert((offset, header)).1)
    }
}
