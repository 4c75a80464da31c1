//! PNG and APNG. Each frame is a page, and every chunk that is not pixels is side data.

mod chunks;
mod filter;
mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

use super::look::{Colours, Look};
use super::samples;
use crate::container::{Fields, Image};
use crate::error::{Error, Result};
use crate::raster::Shape;
use chunks::Chunk;

/// The colour type of an image with a palette.
const INDEXED: u8 = 3;

/// The channels of a colour type, if PNG allows it at this depth.
fn channels(colour_type: u8, depth: usize) -> Option<usize> {
    match (colour_type, depth) {
        (0, 1 | 2 | 4 | 8 | 16) | (INDEXED, 1 | 2 | 4 | 8) => Some(1),
        (4, 8 | 16) => Some(2),
        (2, 8 | 16) => Some(3),
        (6, 8 | 16) => Some(4),
        _ => None,
    }
}

/// The side data of a frame.
struct Header {
    colour_type: u8,
    interlaced: bool,
    /// Those between the previous frame's pixels and its own.
    chunks: Vec<Chunk>,
}

impl Header {
    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.colour_type, self.interlaced.into()];
        chunks::keep(&self.chunks, &mut bytes);
        bytes
    }

    fn of(image: &Image) -> Result<Self> {
        let mut bytes = &image.header[..];
        let [colour_type, interlaced] = bytes.array()?;
        if channels(colour_type, samples::depth(image.shape.maxval)) != Some(image.shape.channels) {
            return Err(Error::damaged("a PNG colour type does not fit its image"));
        }
        Ok(Self { colour_type, interlaced: interlaced != 0, chunks: chunks::restore(&mut bytes)? })
    }

    fn chunk(&self, name: &[u8; 4]) -> &[u8] {
        self.chunks.iter().find(|chunk| chunk.name == *name).map_or(&[], |chunk| &chunk.data)
    }

    /// The data of an IHDR chunk.
    fn describe(&self, shape: Shape) -> Vec<u8> {
        let depth = samples::depth(shape.maxval) as u8;
        let [width, height] = [shape.width, shape.height].map(|side| (side as u32).to_be_bytes());
        [&width[..], &height, &[depth, self.colour_type, 0, 0, self.interlaced.into()]].concat()
    }
}

/// The look of a frame. `first` is that of the file's first, whose palette all frames use.
pub fn look(image: &Image, first: Option<&Look>) -> Result<Look> {
    let header = Header::of(image)?;
    let is_indexed = header.colour_type == INDEXED;
    let colours = match first {
        _ if !is_indexed => Colours::Direct,
        Some(first) => first.colours.clone(),
        None => {
            let alphas = header.chunk(b"tRNS").iter().chain(std::iter::repeat(&255));
            let entries = header.chunk(b"PLTE").as_chunks().0.iter().zip(alphas).take(256);
            let colours = entries.map(|(&[r, g, b], &a)| [r, g, b, a].map(u16::from)).collect();
            Colours::Palette { colours, maxval: 255 }
        }
    };
    let resolution = match header.chunk(b"pHYs").as_chunks() {
        (&[across, down], [1]) => Some([across, down].map(u32::from_be_bytes)),
        _ => first.and_then(|first| first.resolution),
    };
    let is_understood = |name: &[u8; 4]| match name {
        b"PLTE" | b"tRNS" => is_indexed,
        b"pHYs" => resolution.is_some(),
        _ => false,
    };
    let others = header.chunks.iter().filter(|chunk| !is_understood(&chunk.name));
    let metadata = others.map(|chunk| format!("the {} chunk", chunk.name.escape_ascii())).collect();
    Ok(Look { colours, resolution, metadata })
}

pub fn new_header(shape: Shape, resolution: Option<[u32; 2]>) -> Vec<u8> {
    let physical = resolution.map(|resolution| {
        let data = [resolution.map(u32::to_be_bytes).as_flattened(), &[1]].concat();
        Chunk { name: *b"pHYs", data }
    });
    let colour_type = [0, 4, 2, 6][shape.channels - 1];
    Header { colour_type, interlaced: false, chunks: physical.into_iter().collect() }.to_bytes()
}
