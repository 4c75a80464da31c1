//! The side data of a frame: every chunk that is not pixels.

use super::chunks::{self, Chunk};
use crate::container::v1;
use crate::error::{Error, Result};
use crate::locate::png::{INDEXED, channels, palette, resolution};
use crate::picture::{Appearance, ColourModel, Extra, Image, ImageShape};
use crate::stream::Fields;

pub struct Header {
    pub colour_type: u8,
    pub interlaced: bool,
    /// Those between the previous frame's pixels and its own.
    pub chunks: Vec<Chunk>,
}

impl Header {
    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.colour_type, self.interlaced.into()];
        chunks::keep(&self.chunks, &mut bytes);
        bytes
    }

    pub fn of(mut bytes: &[u8], shape: ImageShape) -> Result<Self> {
        let [colour_type, interlaced] = bytes.array()?;
        if channels(colour_type, shape.depth()) != Some(shape.channels) {
            return Err(Error::damaged("a PNG colour type does not fit its image"));
        }
        Ok(Self { colour_type, interlaced: interlaced != 0, chunks: chunks::restore(&mut bytes)? })
    }

    fn chunk(&self, name: &[u8; 4]) -> &[u8] {
        self.chunks.iter().find(|chunk| chunk.name == *name).map_or(&[], |chunk| &chunk.data)
    }

    /// The data of an IHDR chunk.
    pub fn ihdr(&self, shape: ImageShape) -> Vec<u8> {
        let depth = shape.depth() as u8;
        let [width, height] = [shape.width, shape.height].map(|side| (side as u32).to_be_bytes());
        [&width[..], &height, &[depth, self.colour_type, 0, 0, self.interlaced.into()]].concat()
    }
}

/// The appearance of a frame. `first` is that of the file's first, whose palette all frames use.
pub fn describe(stored: &v1::Image, first: Option<&Appearance>) -> Result<(Image, Vec<Extra>)> {
    let header = Header::of(&stored.header, stored.shape.into())?;
    let is_indexed = header.colour_type == INDEXED;
    let colours = match first {
        _ if !is_indexed => ColourModel::Direct,
        Some(first) => first.colours.clone(),
        None => palette(header.chunk(b"PLTE"), header.chunk(b"tRNS")),
    };
    let resolution = resolution(header.chunk(b"pHYs")).or(first.and_then(|first| first.resolution));
    let is_understood = |name: &[u8; 4]| match name {
        b"PLTE" | b"tRNS" => is_indexed,
        b"pHYs" => resolution.is_some(),
        _ => false,
    };
    let others = header.chunks.iter().filter(|chunk| !is_understood(&chunk.name));
    let image = Image {
        shape: stored.shape.into(),
        appearance: Appearance { resolution, ..colours.into() },
    };
    Ok((image, others.map(|chunk| Extra::PngChunk(chunk.name)).collect()))
}

pub fn new_header(shape: ImageShape, resolution: Option<[u32; 2]>) -> Vec<u8> {
    let physical = resolution.map(|resolution| {
        let data = [resolution.map(u32::to_be_bytes).as_flattened(), &[1]].concat();
        Chunk { name: *b"pHYs", data }
    });
    let colour_type = [0, 4, 2, 6][shape.channels - 1];
    Header { colour_type, interlaced: false, chunks: physical.into_iter().collect() }.to_bytes()
}
