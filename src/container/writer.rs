//! Writes blocks.

use super::block::Block;
use super::preamble::Preamble;
use crate::error::{Error, Result};
use crc32fast::Hasher;
use std::io::Write;

pub struct Writer<'a> {
    output: &'a mut dyn Write,
    /// Until it goes out with the first block, so that an early error leaves nothing in a pipe.
    preamble: Vec<u8>,
    checksum: Hasher,
    length: u64,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Write, preamble: Preamble) -> Self {
        let preamble = preamble.to_bytes();
        Self { output, length: preamble.len() as u64, preamble, checksum: Hasher::new() }
    }

    /// Of the file so far.
    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn write(&mut self, block: &Block, payloads: &[Vec<u8>]) -> Result<()> {
        let header = block.to_bytes();
        self.length += header.len() as u64 + 4 + block.payload_bytes();
        let mut opening = [std::mem::take(&mut self.preamble), header].concat();
        self.checksum.update(&opening);
        opening.extend(self.checksum.clone().finalize().to_le_bytes());
        let mut parts = std::iter::once(&opening).chain(payloads);
        parts.try_for_each(|part| self.output.write_all(part)).map_err(Error::Write)?;
        if block.is_last() { self.output.flush().map_err(Error::Write) } else { Ok(()) }
    }
}
