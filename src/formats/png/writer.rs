//! Writes a PNG file from frames and side data. The `png` crate can write neither interlaced
//! pixels nor chunks in a given order.

use super::chunks::{self, Chunk, SIGNATURE};
use super::{Header, INDEXED, filter};
use crate::error::{Error, Result};
use crate::formats::Output;
use crate::formats::pages::{Page, PageWriter};
use flate2::Compression;
use flate2::write::ZlibEncoder;

/// The most compressed bytes in one chunk.
const CHUNK_DATA: usize = 1 << 20;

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
        output.put_with(|file| chunks::frame(name, &[prefix, data], file))
    }

    fn put_all(&mut self, chunks: &[Chunk], output: &mut Output) -> Result<()> {
        chunks.iter().try_for_each(|chunk| self.put(&chunk.name, &chunk.data, output))
    }
}

impl PageWriter for Writer {
    fn page(&mut self, Page { image, rows }: Page, output: &mut Output) -> Result<()> {
        let header = Header::of(&image)?;
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        if is_first {
            output.put(SIGNATURE)?;
            self.put(b"IHDR", &header.describe(image.shape), output)?;
        }
        self.put_all(&header.chunks, output)?;

        // Filters do not help with indices, or with several pixels to a byte.
        let is_smooth = header.colour_type != INDEXED && image.shape.maxval >= 255;
        let mut deflater = ZlibEncoder::new(Vec::new(), Compression::default());
        let pixels =
            filter::write_rows(&rows, image.shape, header.interlaced, is_smooth, &mut deflater)
                .and_then(|()| deflater.finish())
                .map_err(Error::Write)?;
        let name = if is_first { b"IDAT" } else { b"fdAT" };
        pixels.chunks(CHUNK_DATA).try_for_each(|data| self.put(name, data, output))
    }

    fn finish(&mut self, mut trailer: &[u8], output: &mut Output) -> Result<()> {
        if !trailer.is_empty() {
            self.put_all(&chunks::restore(&mut trailer)?, output)?;
        }
        self.put(b"IEND", &[], output)?;
        output.put(trailer)
    }
}
