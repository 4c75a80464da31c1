//! What a `.cse` file holds, found without decoding a pixel. Every record's checksum is checked.

use super::{Format, Method};
use crate::container::{Reader, Segment, VERSION};
use crate::error::Result;
use crate::models::Effort;
use crate::raster::Shape;
use std::io::Read;

#[derive(Clone, Debug)]
pub struct Info {
    /// Of the `.cse` format.
    pub version: u8,
    /// Of the original.
    pub format: Format,
    pub method: Method,
    /// Only the census has efforts; the other methods give the default.
    pub effort: Effort,
    /// Never empty. A palette image has one channel, of indices.
    pub images: Vec<Shape>,
    pub original_bytes: u64,
    pub compressed_bytes: u64,
    /// How many of the compressed bytes the codecs wrote.
    pub payload_bytes: u64,
    /// How many are headers, layout, chunks and the like.
    pub side_bytes: u64,
}

impl Info {
    pub fn pixels(&self) -> u64 {
        self.images.iter().fold(0, |sum, shape| sum.saturating_add(shape.pixels() as u64))
    }

    /// How many of the compressed bytes are the container's own.
    pub fn framing_bytes(&self) -> u64 {
        self.compressed_bytes - self.payload_bytes - self.side_bytes
    }
}

pub fn inspect(input: &mut dyn Read) -> Result<Info> {
    walk(input, |_, _| Ok(()))
}

/// Like [`inspect`], and shows `visit` each segment, top to bottom, with the index of its image.
pub fn walk(
    input: &mut dyn Read,
    mut visit: impl FnMut(usize, Segment) -> Result<()>,
) -> Result<Info> {
    // Nothing is allocated for pixels here, so their number needs no limit.
    let mut reader = Reader::open(input, u64::MAX)?;
    let (mut images, mut payload_bytes) = (Vec::new(), 0);
    while let Some(record) = reader.next_record()? {
        images.extend(record.image.map(|image| image.shape));
        if let Some(segment) = record.rows {
            payload_bytes += segment.payload.len() as u64;
            visit(images.len() - 1, segment)?;
        }
    }
    Ok(Info {
        version: VERSION,
        format: reader.preamble.format,
        method: reader.preamble.method,
        effort: reader.preamble.effort,
        images,
        original_bytes: reader.original()?.length,
        compressed_bytes: reader.position(),
        payload_bytes,
        side_bytes: reader.side_bytes(),
    })
}
