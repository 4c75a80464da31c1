//! Writes PNG and APNG from frames and side data, which holds every chunk that is not pixels. The
//! `png` crate can write neither interlaced pixels nor chunks in a given order.

use super::page::{PageBuffer, PageWriter, stride};
use crate::container::v1;
use crate::error::{Error, Result};
use crate::packing::png::Filter;
use crate::picture::{Appearance, ColourModel, Extra, Image, ImageShape, Palette, Region};
use crate::raster::packed;
use crate::stream::{Fields, Output, PutFields};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use std::io::{self, Write};

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// The colour type of an image with a palette.
pub const INDEXED: u8 = 3;
/// The most compressed bytes in one chunk.
const CHUNK_DATA: usize = 1 << 20;

/// The channels of a colour type, if PNG allows it at this depth.
pub fn channels(colour_type: u8, depth: usize) -> Option<usize> {
    match (colour_type, depth) {
        (0, 1 | 2 | 4 | 8 | 16) | (INDEXED, 1 | 2 | 4 | 8) => Some(1),
        (4, 8 | 16) => Some(2),
        (2, 8 | 16) => Some(3),
        (6, 8 | 16) => Some(4),
        _ => None,
    }
}

/// Parses the data of a PLTE and a tRNS chunk.
pub fn palette(colours: &[u8], alphas: &[u8]) -> ColourModel {
    let entries = colours.as_chunks().0.iter().zip(alphas.iter().chain(std::iter::repeat(&255)));
    let colours = entries.take(256).map(|(&[r, g, b], &a)| [r, g, b, a].map(u16::from)).collect();
    ColourModel::Palette(Palette { colours, maxval: 255 })
}

/// Parses the data of a pHYs chunk. `None` unless its unit is the metre.
pub fn resolution(data: &[u8]) -> Option<[u32; 2]> {
    match data.as_chunks() {
        (&[across, down], [1]) => Some([across, down].map(u32::from_be_bytes)),
        _ => None,
    }
}

struct Chunk {
    name: [u8; 4],
    data: Vec<u8>,
}

/// Appends a chunk whose data is `parts`, one after another.
fn put_chunk(name: &[u8; 4], parts: &[&[u8]], file: &mut Vec<u8>) {
    let length: usize = parts.iter().map(|part| part.len()).sum();
    file.extend((length as u32).to_be_bytes());
    let start = file.len();
    file.extend(name);
    parts.iter().for_each(|part| file.extend_from_slice(part));
    file.extend(crc32fast::hash(&file[start..]).to_be_bytes());
}

/// Appends chunks as side data keeps them, without lengths of four bytes or checksums.
fn store_chunks(chunks: &[Chunk], side: &mut Vec<u8>) {
    side.put_number(chunks.len() as u64);
    for chunk in chunks {
        side.extend(chunk.name);
        side.put_string(&chunk.data);
    }
}

fn stored_chunks(side: &mut &[u8]) -> Result<Vec<Chunk>> {
    (0..side.number()?).map(|_| Ok(Chunk { name: side.array()?, data: side.string()? })).collect()
}

/// The side data of a frame.
struct Header {
    colour_type: u8,
    interlaced: bool,
    /// The chunks between the previous frame's pixels and its own.
    chunks: Vec<Chunk>,
}

impl Header {
    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.colour_type, self.interlaced.into()];
        store_chunks(&self.chunks, &mut bytes);
        bytes
    }

    fn of(mut bytes: &[u8], shape: ImageShape) -> Result<Self> {
        let [colour_type, interlaced] = bytes.array()?;
        if channels(colour_type, shape.depth()) != Some(shape.channels) {
            return Err(Error::damaged("a PNG colour type does not fit its image"));
        }
        Ok(Self { colour_type, interlaced: interlaced != 0, chunks: stored_chunks(&mut bytes)? })
    }

    fn chunk(&self, name: &[u8; 4]) -> &[u8] {
        self.chunks.iter().find(|chunk| chunk.name == *name).map_or(&[], |chunk| &chunk.data)
    }

    /// The data of an IHDR chunk.
    fn ihdr(&self, shape: ImageShape) -> Vec<u8> {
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

/// The side data for an image that never was a PNG file.
pub fn new_header(shape: ImageShape, resolution: Option<[u32; 2]>) -> Vec<u8> {
    let physical = resolution.map(|resolution| {
        let data = [resolution.map(u32::to_be_bytes).as_flattened(), &[1]].concat();
        Chunk { name: *b"pHYs", data }
    });
    let colour_type = [0, 4, 2, 6][shape.channels - 1];
    Header { colour_type, interlaced: false, chunks: physical.into_iter().collect() }.to_bytes()
}

#[derive(Default)]
pub struct Writer {
    has_begun: bool,
    /// The next number in the sequence that fcTL and fdAT chunks share.
    sequence: u32,
}

impl Writer {
    fn put(&mut self, name: &[u8; 4], data: &[u8], output: &mut Output) -> Result<()> {
        let number = self.sequence.to_be_bytes();
        let is_numbered = matches!(name, b"fcTL" | b"fdAT");
        self.sequence = self.sequence.wrapping_add(is_numbered.into());
        let prefix: &[u8] = if is_numbered { &number } else { &[] };
        output.put_with(|file| put_chunk(name, &[prefix, data], file))
    }

    fn put_all(&mut self, chunks: &[Chunk], output: &mut Output) -> Result<()> {
        chunks.iter().try_for_each(|chunk| self.put(&chunk.name, &chunk.data, output))
    }
}

impl PageWriter for Writer {
    fn page(
        &mut self,
        PageBuffer { shape, header, rows }: PageBuffer,
        output: &mut Output,
    ) -> Result<()> {
        let header = Header::of(&header, shape)?;
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        if is_first {
            output.put(SIGNATURE)?;
            self.put(b"IHDR", &header.ihdr(shape), output)?;
        }
        self.put_all(&header.chunks, output)?;

        // Filters do not help with indices, or with several pixels to a byte.
        let is_smooth = header.colour_type != INDEXED && shape.maxval >= 255;
        let mut deflater = ZlibEncoder::new(Vec::new(), Compression::default());
        let pixels = write_rows(&rows, shape, header.interlaced, is_smooth, &mut deflater)
            .and_then(|()| deflater.finish())
            .map_err(Error::Write)?;
        let name = if is_first { b"IDAT" } else { b"fdAT" };
        pixels.chunks(CHUNK_DATA).try_for_each(|data| self.put(name, data, output))
    }

    fn finish(&mut self, mut trailer: &[u8], output: &mut Output) -> Result<()> {
        if !trailer.is_empty() {
            self.put_all(&stored_chunks(&mut trailer)?, output)?;
        }
        self.put(b"IEND", &[], output)?;
        output.put(trailer)
    }
}

/// Writes the filtered, and perhaps interlaced, lines that PNG deflates.
fn write_rows(
    rows: &[u8],
    shape: ImageShape,
    interlaced: bool,
    is_smooth: bool,
    output: &mut impl Write,
) -> io::Result<()> {
    let (whole, pixel) = (Region::whole(shape), stride(ImageShape { width: 1, ..shape }));
    for pass in if interlaced { whole.adam7().collect() } else { vec![whole] } {
        let mut above = vec![0; stride(pass.shape_in(shape))];
        for row in rows.chunks_exact(stride(shape)).skip(pass.top).step_by(pass.down) {
            let line = if pass.across == 1 { row.to_vec() } else { pick_pixels(row, shape, pass) };
            let filter =
                if is_smooth { Filter::of_least_sum(&line, &above, pixel) } else { Filter::None };
            let mut filtered = vec![filter as u8];
            filter.apply(&line, &above, pixel, &mut filtered);
            output.write_all(&filtered)?;
            above = line;
        }
    }
    Ok(())
}

fn pick_pixels(row: &[u8], shape: ImageShape, pass: Region) -> Vec<u8> {
    let (mut values, mut line) = (Vec::new(), Vec::new());
    packed::unpack_into(row, shape.depth(), &mut values);
    let pixels =
        values.chunks(shape.channels).take(shape.width).skip(pass.left).step_by(pass.across);
    packed::pack_into(&Vec::from_iter(pixels.flatten().copied()), shape.depth(), &mut line);
    line
}
