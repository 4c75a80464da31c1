//! The input of a `.cse` reader of any version. It tracks the offset, and the running CRC-32 of the
//! headers.

use crate::error::{Error, Result};
use crate::stream::Fields;
use crc32fast::Hasher;
use std::io::{self, BufReader, Read};

/// Counts and checksums what is read through it.
pub struct ChecksummedInput<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    checksum: Hasher,
    length: u64,
}

impl Read for ChecksummedInput<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.checksum.update(&buffer[..count]);
        self.length += count as u64;
        Ok(count)
    }
}

impl<'a> ChecksummedInput<'a> {
    /// `input` is the file from `offset` on.
    pub fn new(input: Box<dyn Read + 'a>, offset: u64) -> Self {
        Self { input: BufReader::new(input), checksum: Hasher::new(), length: offset }
    }

    /// Makes the next checksum cover only what is read from here on.
    pub fn restart_checksum(&mut self) {
        self.checksum.reset();
    }

    /// The offset in the file of the next byte to read.
    pub fn position(&self) -> u64 {
        self.length
    }

    /// Reads a payload, which has a checksum of its own and so stays out of the running one.
    pub fn apart(&mut self, length: u64) -> Result<Vec<u8>> {
        self.length += length;
        self.input.exactly(length)
    }

    /// Skips `length` bytes of payloads. `rest` is the input from where they end.
    pub fn resume(&mut self, length: u64, rest: Box<dyn Read + 'a>) {
        self.length += length;
        self.input = BufReader::new(rest);
    }

    pub fn check_end(&mut self) -> Result<()> {
        if self.up_to(1)?.is_empty() {
            Ok(())
        } else {
            Err(Error::damaged("other data follows its end"))
        }
    }

    /// Reads a stored checksum and compares it with the running one. The stored bytes stay out of
    /// the running CRC: a CRC that takes in its own value forgets all before it, and would miss a
    /// lost record.
    pub fn check(&mut self) -> Result<()> {
        let stored = u32::from_le_bytes(self.input.array()?);
        self.length += 4;
        if stored == self.checksum.clone().finalize() {
            Ok(())
        } else {
            Err(Error::Damaged(format!("the checksum before byte {} is wrong", self.length)))
        }
    }

    pub fn up_to(&mut self, length: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.take(length as u64).read_to_end(&mut bytes).map_err(Error::Read)?;
        Ok(bytes)
    }

    pub fn optional<T>(
        &mut self,
        present: bool,
        read: fn(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        present.then(|| read(self)).transpose()
    }
}
