//! Chunks as a PNG file frames them, and as side data keeps them.

use crate::error::Result;
use crate::stream::{Fields, PutFields};

pub struct Chunk {
    pub name: [u8; 4],
    pub data: Vec<u8>,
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
