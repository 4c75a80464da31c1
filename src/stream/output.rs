//! A buffered output that keeps the length and checksum of all that passes through it.

use crate::error::{Error, Result};
use crc32fast::Hasher;
use std::io::Write;

/// The usual size of a read or write. It is small enough to stay in the CPU's cache between the
/// system call and the code that uses the bytes.
pub const CHUNK: usize = 1 << 16;

/// The length and the CRC-32 of some bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint {
    pub length: u64,
    pub checksum: u32,
}

pub struct Output<'a> {
    writer: &'a mut dyn Write,
    buffer: Vec<u8>,
    length: u64,
    checksum: Hasher,
}

impl<'a> Output<'a> {
    pub fn new(writer: &'a mut dyn Write) -> Self {
        Self { writer, buffer: Vec::new(), length: 0, checksum: Hasher::new() }
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() < CHUNK {
            return self.put_with(|buffer| buffer.extend_from_slice(bytes));
        }
        self.send_buffer()?;
        self.send(bytes)
    }

    /// Lets `append` add bytes straight to the buffer, which saves a copy.
    pub fn put_with(&mut self, append: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        append(&mut self.buffer);
        if self.buffer.len() >= CHUNK { self.send_buffer() } else { Ok(()) }
    }

    /// The bytes put so far.
    pub fn length(&self) -> u64 {
        self.length + self.buffer.len() as u64
    }

    /// Flushes the stream, and returns the length and checksum of what was written.
    pub fn finish(mut self) -> Result<Fingerprint> {
        self.send_buffer()?;
        self.writer.flush().map_err(Error::Write)?;
        Ok(Fingerprint { length: self.length, checksum: self.checksum.finalize() })
    }

    /// Passes all buffered bytes to the writer, without flushing it.
    pub fn send_buffer(&mut self) -> Result<()> {
        let mut buffer = std::mem::take(&mut self.buffer);
        self.send(&buffer)?;
        buffer.clear();
        self.buffer = buffer;
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.checksum.update(bytes);
        self.length += bytes.len() as u64;
        self.writer.write_all(bytes).map_err(Error::Write)
    }
}
