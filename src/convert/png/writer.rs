//! Writes a PNG file from frames and side data. The `png` crate can write neither interlaced
//! pixels nor chunks in a given order.

use super::chunks::{self, Chunk};
use super::header::Header;
use crate::convert::page::{Page, PageWriter, stride};
use crate::error::{Error, Result};
use crate::locate::png::{INDEXED, SIGNATURE};
use crate::packing::png::Filter;
use crate::picture::{ImageShape, Region};
use crate::raster::packed;
use crate::stream::Output;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use std::io::{self, Write};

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
    fn page(&mut self, Page { shape, header, rows }: Page, output: &mut Output) -> Result<()> {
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
            self.put_all(&chunks::restore(&mut trailer)?, output)?;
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
