//! Chunks as a PNG file frames them, and as side data keeps them.

use crate::container::{Fields, PutFields};
use crate::error::{Error, Result};

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

pub struct Chunk {
    pub name: [u8; 4],
    pub data: Vec<u8>,
}

/// A chunk in a file.
pub struct Framed<'a> {
    pub name: [u8; 4],
    pub data: &'a [u8],
    pub is_intact: bool,
}

impl<'a> Framed<'a> {
    /// The bytes around a chunk's data.
    pub const OVERHEAD: usize = 12;

    /// The chunk that `bytes` start with.
    pub fn first(bytes: &'a [u8]) -> Result<Self> {
        let parse = || {
            let (length, rest) = bytes.split_first_chunk()?;
            let length = usize::try_from(u32::from_be_bytes(*length)).ok()?.checked_add(4)?;
            let (body, rest) = rest.split_at_checked(length)?;
            let is_intact = crc32fast::hash(body) == u32::from_be_bytes(*rest.first_chunk()?);
            let (&name, data) = body.split_first_chunk()?;
            Some(Self { name, data, is_intact })
        };
        parse().ok_or_else(|| Error::malformed("ends before its IEND chunk; the file is truncated"))
    }

    pub fn is_critical(&self) -> bool {
        !self.name[0].is_ascii_lowercase()
    }
}

/// Appends a chunk whose data is `parts`, one after another.
pub fn frame(name: &[u8; 4], parts: &[&[u8]], file: &mut Vec<u8>) {
    let length: usize = parts.iter().map(|part| part.len()).sum();
    file.extend((length as u32).to_be_bytes());
    let start = file.len();
    file.extend(name);
    parts.iter().for_each(|part| file.extend_from_slice(part));
    file.extend(crc32fast::hash(&file[start..]).to_be_bytes());
}

pub fn keep(chunks: &[Chunk], side: &mut Vec<u8>) {
    side.put_number(chunks.len() as u64);
    for chunk in chunks {
        side.extend(chunk.name);
        side.put_string(&chunk.data);
    }
}

pub fn restore(side: &mut &[u8]) -> Result<Vec<Chunk>> {
    (0..side.number()?).map(|_| Ok(Chunk { name: side.array()?, data: side.string()? })).collect()
}
