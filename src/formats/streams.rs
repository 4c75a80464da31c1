//! Buffered byte streams that keep the length and checksum of all that passes through them.

use crate::container::Original;
use crate::error::{Error, Result};
use crc32fast::Hasher;
use std::io::{Read, Write};

/// Few enough bytes to stay in the cache between a system call and their conversion.
pub const CHUNK: usize = 1 << 16;

/// A reader that can look ahead any distance. What it shows never depends on how the bytes arrive.
pub struct Input<'a> {
    reader: &'a mut dyn Read,
    buffer: Vec<u8>,
    /// The bytes of the buffer that are consumed.
    start: usize,
    ended: bool,
    position: u64,
    checksum: Hasher,
}

impl<'a> Input<'a> {
    pub fn new(reader: &'a mut dyn Read) -> Self {
        let buffer = Vec::with_capacity(CHUNK);
        Self { reader, buffer, start: 0, ended: false, position: 0, checksum: Hasher::new() }
    }

    /// The next `length` bytes, or fewer if the file ends.
    pub fn peek(&mut self, length: usize) -> Result<&[u8]> {
        let held = self.buffer.len() - self.start;
        if held < length && !self.ended {
            self.buffer.drain(..self.start);
            self.start = 0;
            let wanted = length.max(CHUNK) - held;
            let read = self.reader.take(wanted as u64).read_to_end(&mut self.buffer);
            self.ended = read.map_err(Error::Read)? < wanted;
            self.checksum.update(&self.buffer[held..]);
        }
        let held = &self.buffer[self.start..];
        Ok(&held[..length.min(held.len())])
    }

    /// Moves past bytes that [`Input::peek`] has shown.
    pub fn consume(&mut self, length: usize) {
        self.start += length;
        self.position += length as u64;
    }

    /// Consumes the next `length` bytes and shows them, or consumes the rest if the file has fewer.
    pub fn take(&mut self, length: usize) -> Result<Option<&[u8]>> {
        let found = self.peek(length)?.len();
        self.consume(found);
        Ok((found == length).then(|| &self.buffer[self.start - length..self.start]))
    }

    /// All of a file of which nothing is consumed.
    pub fn into_file(mut self) -> Result<Vec<u8>> {
        if !self.ended {
            self.reader.read_to_end(&mut self.buffer).map_err(Error::Read)?;
        }
        Ok(self.buffer)
    }

    /// The bytes consumed so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The checksum of the file, once it has ended.
    pub fn checksum(self) -> u32 {
        self.checksum.finalize()
    }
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

    /// Lets `append` add bytes in place.
    pub fn put_with(&mut self, append: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        append(&mut self.buffer);
        if self.buffer.len() >= CHUNK { self.send_buffer() } else { Ok(()) }
    }

    /// Flushes the stream, and returns the length and checksum of what was written.
    pub fn finish(mut self) -> Result<Original> {
        self.send_buffer()?;
        self.writer.flush().map_err(Error::Write)?;
        Ok(Original { length: self.length, checksum: self.checksum.finalize() })
    }

    fn send_buffer(&mut self) -> Result<()> {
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
