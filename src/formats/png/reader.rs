//! Sorts the chunks of a PNG file into frames and side data.
//!
//! The `png` crate sees only each frame's pixels, so no chunk's content can make it refuse a file.

use super::chunks::{self, Chunk, Framed, SIGNATURE};
use super::{Header, INDEXED, channels};
use crate::container::Image;
use crate::container::limits::checked_shape;
use crate::error::{Error, Result};
use crate::formats::pages::{Page, PageReader, Warnings, page_bytes, zeros};
use crate::formats::samples;
use crate::raster::Shape;
use std::io::Cursor;

/// No deflated byte stands for more bytes than this.
const MOST_INFLATION: usize = 1032;
/// The length of the sequence number that opens fcTL and fdAT. The writer numbers them afresh.
const SEQUENCE: usize = 4;

pub struct Reader {
    file: Vec<u8>,
    at: usize,
    max_pixels: u64,
    canvas: Shape,
    /// For the next frame, or for the trailer once there is none.
    header: Header,
    frames: usize,
    ended: bool,
}

impl Reader {
    pub fn open(file: Vec<u8>, max_pixels: u64) -> Result<Self> {
        let rest = file.strip_prefix(SIGNATURE).ok_or_else(|| {
            Error::malformed("the PNG signature is cut short or altered, as by a transfer as text")
        })?;
        let first = Framed::first(rest)?;
        let (b"IHDR", true, Some((size, &[depth, colour_type, 0, 0, interlace @ 0..=1]))) =
            (&first.name, first.is_intact, first.data.split_first_chunk::<8>())
        else {
            return Err(Error::malformed("the PNG file does not open with a valid IHDR chunk"));
        };
        let channels = channels(colour_type, depth.into()).ok_or_else(|| {
            Error::Malformed(format!("PNG has no colour type {colour_type} at {depth} bits"))
        })?;
        let canvas = sized(size, channels, samples::maxval(depth.into()), max_pixels)?;
        let header = Header { colour_type, interlaced: interlace == 1, chunks: Vec::new() };
        let at = SIGNATURE.len() + Framed::OVERHEAD + first.data.len();
        Ok(Self { file, at, max_pixels, canvas, header, frames: 0, ended: false })
    }

    /// Reads up to the end of the file or the start of another frame. Returns the compressed
    /// pixels, if any, and how many of the chunks that are now in the header come before them.
    fn gather(&mut self, warnings: &mut Warnings) -> Result<Option<(Vec<u8>, usize)>> {
        let mut pixels: Option<(Vec<u8>, usize)> = None;
        while !self.ended {
            let chunk = Framed::first(&self.file[self.at..])?;
            let name = chunk.name.escape_ascii();
            let is_numbered = matches!(&chunk.name, b"fcTL" | b"fdAT");
            if &chunk.name == b"fcTL" && pixels.is_some() {
                break;
            }
            self.at += Framed::OVERHEAD + chunk.data.len();
            let data = chunk.data.get(if is_numbered { SEQUENCE } else { 0 }..).unwrap_or_default();
            match (&chunk.name, self.frames) {
                _ if !chunk.is_intact && (chunk.is_critical() || is_numbered) => {
                    return Err(Error::Malformed(format!("the {name} chunk fails its checksum")));
                }
                _ if !chunk.is_intact => {
                    warnings.insert(format!("a {name} chunk fails its checksum and is not kept"));
                }
                (b"IEND", _) => self.ended = true,
                (b"IDAT", 0) | (b"fdAT", 1..) => {
                    let (bytes, _) = pixels.get_or_insert((Vec::new(), self.header.chunks.len()));
                    bytes.extend_from_slice(data);
                }
                (b"iDOT", _) => {
                    warnings
                        .insert("the iDOT chunk, an index of compressed data, is not kept".into());
                }
                (known, _) if known == b"fdAT" || chunk.is_critical() && known != b"PLTE" => {
                    return Err(Error::Malformed(format!(
                        "a {name} chunk is unknown or misplaced"
                    )));
                }
                _ => self.header.chunks.push(Chunk { name: chunk.name, data: data.to_vec() }),
            }
        }
        Ok(pixels)
    }

    /// The canvas for the first frame, and for a later one the part that its fcTL chunk names.
    fn frame_shape(&self, header: &Header) -> Result<Shape> {
        if self.frames == 0 {
            return Ok(self.canvas);
        }
        let control = header.chunks.iter().rfind(|chunk| &chunk.name == b"fcTL");
        let size = control.and_then(|chunk| chunk.data.first_chunk());
        let size = size.ok_or_else(|| Error::malformed("a frame has no valid fcTL chunk"))?;
        sized(size, self.canvas.channels, self.canvas.maxval, self.max_pixels)
    }
}

impl PageReader for Reader {
    fn next_page(&mut self, warnings: &mut Warnings) -> Result<Option<Page>> {
        let Some((pixels, before)) = self.gather(warnings)? else {
            return if self.frames > 0 {
                Ok(None)
            } else {
                Err(Error::malformed("has no IDAT chunk"))
            };
        };
        let header = Header { chunks: self.header.chunks.drain(..before).collect(), ..self.header };
        if self.frames == 0 && header.colour_type == INDEXED && header.chunk(b"PLTE").is_empty() {
            return Err(Error::malformed("has palette indices but no PLTE chunk"));
        }
        let shape = self.frame_shape(&header)?;
        self.frames += 1;
        let rows = decode(&header, shape, &pixels)?;
        Ok(Some(Page { image: Image { shape, header: header.to_bytes() }, rows }))
    }

    fn share_read(&self) -> (usize, usize) {
        (self.at, self.file.len())
    }

    /// The last chunks, then any bytes after IEND.
    fn trailer(&mut self) -> Vec<u8> {
        let (mut side, last) = (Vec::new(), std::mem::take(&mut self.header.chunks));
        if !last.is_empty() || self.at < self.file.len() {
            chunks::keep(&last, &mut side);
            side.extend(self.file.drain(self.at..));
        }
        side
    }
}

fn sized(size: &[u8; 8], channels: usize, maxval: u16, max_pixels: u64) -> Result<Shape> {
    let both = u64::from_be_bytes(*size);
    checked_shape([both >> 32, both & u64::from(u32::MAX), channels as u64], maxval, max_pixels)
}

/// Decodes a frame as a file of its own, with indices passed off as grey.
fn decode(header: &Header, shape: Shape, pixels: &[u8]) -> Result<Vec<u8>> {
    let length = page_bytes(shape)?;
    if length / MOST_INFLATION > pixels.len() {
        return Err(Error::malformed("has too little data for its size; the file is truncated"));
    }
    let colour_type = if header.colour_type == INDEXED { 0 } else { header.colour_type };
    let bare = Header { colour_type, interlaced: header.interlaced, chunks: Vec::new() };
    let mut file = SIGNATURE.to_vec();
    chunks::frame(b"IHDR", &[&bare.describe(shape)], &mut file);
    pixels.chunks(1 << 30).for_each(|part| chunks::frame(b"IDAT", &[part], &mut file));
    chunks::frame(b"IEND", &[], &mut file);

    let mut rows = zeros(length)?;
    png::Decoder::new_with_limits(Cursor::new(file), png::Limits { bytes: usize::MAX })
        .read_info()
        .and_then(|mut decoder| decoder.next_frame(&mut rows))
        .map_err(|cause| Error::Malformed(format!("its pixels do not decode: {cause}")))?;
    Ok(rows)
}
