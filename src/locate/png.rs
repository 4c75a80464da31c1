//! PNG and APNG. Each frame is a page, whose one part is a run of data chunks.

use super::find::Located;
use super::locator::{Locator, truncated};
use crate::error::{Error, Result};
use crate::format1::png::{INDEXED, SIGNATURE, channels, palette, resolution};
use crate::packing::deflate::Wrapper;
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::packing::png::{DataChunk, FilteredRows};
use crate::packing::{Layout, Step, Unfit};
use crate::picture::{Appearance, ColourModel, Extra, Image, Number};
use crate::stream::{ByteOrder, CHUNK, View};
use std::ops::Range;

/// The most that is read of a chunk's data, which is the length of a full PLTE.
const LONGEST_READ: u64 = 768;

struct Chunk {
    name: [u8; 4],
    data: Range<u64>,
}

impl Chunk {
    /// The chunk at an offset, if it is all there.
    fn at(file: View, offset: u64) -> Result<Option<Self>> {
        let Some([length @ .., a, b, c, d]) = file.array::<8>(offset)? else { return Ok(None) };
        let data = offset + 8..offset + 8 + u64::from(u32::from_be_bytes(length));
        Ok(file.reaches(data.end + 4)?.then_some(Self { name: [a, b, c, d], data }))
    }

    fn end(&self) -> u64 {
        self.data.end + 4
    }

    fn read(&self, file: View) -> Result<Vec<u8>> {
        file.slice(self.data.clone()).read(0, LONGEST_READ as usize)
    }

    fn is_critical(&self) -> bool {
        !self.name[0].is_ascii_lowercase()
    }

    fn check(&self, file: View) -> Result<()> {
        let (body, mut checksum) =
            (file.slice(self.data.start - 4..self.data.end), crc32fast::Hasher::new());
        for offset in (0..self.data.end - self.data.start + 4).step_by(CHUNK) {
            checksum.update(&body.read(offset, CHUNK)?);
        }
        if file.array(self.data.end)? == Some(checksum.finalize().to_be_bytes()) {
            return Ok(());
        }
        Err(Error::Malformed(format!("the {} chunk fails its checksum", self.name.escape_ascii())))
    }
}

/// What the chunks so far say about the next frame.
struct Frame {
    /// Width and height, as IHDR and fcTL have them.
    size: [u8; 8],
    depth: usize,
    channels: usize,
    is_indexed: bool,
    is_interlaced: bool,
    resolution: Option<[u32; 2]>,
    colours: Vec<u8>,
    alphas: Vec<u8>,
    /// The offset of the PLTE chunk's data. It is taken by the first frame, which alone reports it.
    palette_offset: Option<u64>,
}

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    if file.read(0, SIGNATURE.len())? != SIGNATURE {
        return Err(Error::malformed(
            "the PNG signature is cut short or altered, as by a transfer as text",
        ));
    }
    let ends_early = || truncated("ends before its IEND chunk");
    let first = Chunk::at(file, SIGNATURE.len() as u64)?.ok_or_else(ends_early)?;
    let (mut frame, mut offset, mut has_pixels) = (Frame::first(&first, file)?, first.end(), false);
    loop {
        let chunk = Chunk::at(file, offset)?.ok_or_else(ends_early)?;
        let start = std::mem::replace(&mut offset, chunk.end());
        if chunk.is_critical() || &chunk.name == b"fdAT" {
            chunk.check(file).or_else(|error| locator.fault(error))?;
        }
        match (&chunk.name, has_pixels) {
            (b"IEND", true) => break,
            (b"IEND", false) => return Err(Error::malformed("has no IDAT chunk")),
            (b"IDAT", false) | (b"fdAT", true) => {
                offset = end_of_run(locator, file, &chunk)?;
                let kind = if has_pixels { DataChunk::Fdat } else { DataChunk::Idat };
                frame.locate(locator, file, start..offset, kind)?;
                has_pixels = true;
            }
            (b"PLTE", false) if frame.is_indexed => {
                (frame.colours, frame.palette_offset) = (chunk.read(file)?, Some(chunk.data.start));
            }
            (b"tRNS", false) if frame.is_indexed => frame.alphas = chunk.read(file)?,
            (b"pHYs", false) if resolution(&chunk.read(file)?).is_some() => {
                frame.resolution = resolution(&chunk.read(file)?)
            }
            (name, _) if chunk.is_critical() && !matches!(name, b"PLTE" | b"IDAT") => {
                return Err(Error::Malformed(format!(
                    "a {} chunk is unknown or misplaced",
                    name.escape_ascii()
                )));
            }
            (name, _) => {
                if let (b"fcTL", true, Some(size)) =
                    (name, has_pixels, file.array(chunk.data.start + 4)?)
                {
                    frame.size = size;
                }
                locator.note(Extra::PngChunk(*name));
            }
        }
    }
    if file.reaches(offset + 1)? {
        locator.note(Extra::Trailer);
    }
    Ok(())
}

/// Where the last of a frame's data chunks ends. Some writers put ancillary chunks between them.
fn end_of_run(locator: &mut Locator, file: View, first: &Chunk) -> Result<u64> {
    let (mut end, mut offset) = (first.end(), first.end());
    while let Some(next) = Chunk::at(file, offset)? {
        offset = next.end();
        if next.name == first.name {
            next.check(file).or_else(|error| locator.fault(error))?;
            end = offset;
        } else if next.is_critical() || matches!(&next.name, b"fcTL" | b"fdAT") {
            break;
        }
    }
    Ok(end)
}

impl Frame {
    fn first(chunk: &Chunk, file: View) -> Result<Self> {
        let data = chunk.read(file)?;
        let (b"IHDR", Ok(()), Some((&size, &[depth, colour_type, 0, 0, interlace @ 0..=1]))) =
            (&chunk.name, chunk.check(file), data.split_first_chunk())
        else {
            return Err(Error::malformed("the PNG file does not open with a valid IHDR chunk"));
        };
        let channels = channels(colour_type, depth.into()).ok_or_else(|| {
            Error::Malformed(format!("PNG has no colour type {colour_type} at {depth} bits"))
        })?;
        Ok(Self {
            size,
            depth: depth.into(),
            channels,
            is_indexed: colour_type == INDEXED,
            is_interlaced: interlace == 1,
            resolution: None,
            colours: Vec::new(),
            alphas: Vec::new(),
            palette_offset: None,
        })
    }

    fn locate(
        &mut self,
        locator: &mut Locator,
        file: View,
        chunks: Range<u64>,
        kind: DataChunk,
    ) -> Result<()> {
        if self.is_indexed && self.colours.is_empty() {
            return Err(Error::malformed("has palette indices but no PLTE chunk"));
        }
        let [width, height] =
            [&self.size[..4], &self.size[4..]].map(|side| ByteOrder::Big.number(side));
        let shape =
            locator.shape([width, height, self.channels as u64], self.depth, Number::Unsigned)?;
        let colours = if self.is_indexed {
            palette(&self.colours, &self.alphas)
        } else {
            ColourModel::Direct
        };
        let image = Image {
            shape,
            appearance: Appearance { resolution: self.resolution, ..colours.into() },
        };
        let rows = FilteredRows {
            width: shape.width,
            height: shape.height,
            pixel_bits: self.depth * self.channels,
            is_interlaced: self.is_interlaced,
        };
        let steps = [Step::Chunks(kind), Step::Deflate(Wrapper::Zlib), Step::Filters(rows)];
        let mut page =
            Located::page(image, chunks, &steps, Layout::new(self.depth, ByteOrder::Big));
        let listed = PaletteLayout { entry: Entry::Rgb, level: Level::Byte };
        page.palettes.extend(self.palette_offset.take().map(|offset| (offset, listed)));
        match locator.found_image(file, page)?.fault {
            Some(Unfit::Truncated) => locator.fault(truncated("has too little data for its size")),
            Some(Unfit::Broken(cause)) => {
                locator.fault(Error::Malformed(format!("its pixels do not decode: {cause}")))
            }
            _ => Ok(()),
        }
    }
}
