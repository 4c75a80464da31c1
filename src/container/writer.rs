//! Writes records. Each waits for the next, so that the last can carry the end of the file.

use super::side::Block;
use super::{Method, Original, Preamble, PutFields, Record, Segment, flag};
use crate::error::{Error, Result};
use crc32fast::Hasher;
use std::io::Write;

/// A record up to the end of its payload.
#[derive(Default)]
struct Pending {
    flags: u8,
    fields: Vec<u8>,
    payload: Vec<u8>,
}

pub struct Writer<'a> {
    output: &'a mut dyn Write,
    has_tiles: bool,
    /// The preamble, until it goes out with the first record.
    preamble: Vec<u8>,
    pending: Option<Pending>,
    checksum: Hasher,
    length: u64,
    /// Of the current image.
    maxval: u16,
    rows_left: usize,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a mut dyn Write, preamble: Preamble) -> Self {
        Self {
            output,
            has_tiles: preamble.method != Method::Census,
            preamble: preamble.to_bytes(),
            pending: None,
            checksum: Hasher::new(),
            length: 0,
            maxval: 0,
            rows_left: 0,
        }
    }

    pub fn write(&mut self, record: Record<Segment>) -> Result<()> {
        let mut next = Pending::default();
        if let Some(image) = record.image {
            let shape = image.shape;
            next.flags |= flag::IMAGE;
            for number in [shape.width, shape.height, shape.channels, shape.maxval.into()] {
                next.fields.put_number(number as u64);
            }
            next.add_block(flag::HEADER, image.header)?;
            (self.maxval, self.rows_left) = (shape.maxval, shape.height);
        }
        next.add_block(flag::SIDE, record.side)?;
        if let Some(Segment { shape, tile, swapped, payload }) = record.rows {
            next.flags |= flag::SEGMENT | if swapped { flag::SWAPPED } else { 0 };
            next.add_number(flag::ROWS, shape.height, self.rows_left);
            next.add_number(flag::MAXVAL, shape.maxval.into(), self.maxval.into());
            if self.has_tiles {
                next.fields.put_number(tile as u64);
            }
            next.fields.put_number(payload.len() as u64);
            next.payload = payload;
            self.rows_left -= shape.height;
        }
        self.pending.replace(next).map_or(Ok(()), |previous| self.send(previous, Vec::new()))
    }

    /// Ends the file, and returns its length.
    pub fn finish(mut self, original: Original) -> Result<u64> {
        let mut last = self.pending.take().unwrap_or_default();
        last.flags |= flag::LAST;
        let mut ending = Vec::new();
        ending.put_number(original.length);
        ending.extend(original.checksum.to_le_bytes());
        self.send(last, ending)?;
        self.output.flush().map_err(Error::Write)?;
        Ok(self.length)
    }

    fn send(&mut self, record: Pending, mut ending: Vec<u8>) -> Result<()> {
        let mut opening = std::mem::take(&mut self.preamble);
        opening.push(record.flags);
        opening.extend(record.fields);
        for part in [&opening, &record.payload, &ending] {
            self.checksum.update(part);
        }
        ending.extend(self.checksum.clone().finalize().to_le_bytes());
        for part in [opening, record.payload, ending] {
            self.output.write_all(&part).map_err(Error::Write)?;
            self.length += part.len() as u64;
        }
        Ok(())
    }
}

impl Pending {
    fn add_block(&mut self, flag: u8, bytes: Vec<u8>) -> Result<()> {
        if !bytes.is_empty() {
            self.flags |= flag;
            Block::pack(bytes)?.write(&mut self.fields);
        }
        Ok(())
    }

    fn add_number(&mut self, flag: u8, number: usize, usual: usize) {
        if number != usual {
            self.flags |= flag;
            self.fields.put_number(number as u64);
        }
    }
}
