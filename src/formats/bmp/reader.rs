//! Reads a BMP file through `image`, and from its headers what that crate would drop.

use super::{
    BIT_FIELDS, BYTE_MASKS, CORE, FILE_HEADER, Header, INFO, Masks, NO_MASKS, UNCOMPRESSED, V4,
    grey_palette, padded_stride,
};
use crate::container::Image;
use crate::container::limits::checked_shape;
use crate::error::{Error, Result};
use crate::formats::pages::{Page, PageReader, Warnings, page_bytes, zeros};
use crate::formats::samples;
use crate::raster::Shape;
use image::ImageDecoder;
use image::codecs::bmp::BmpDecoder;
use std::io::Cursor;

/// A run takes two bytes for at most 255 pixels. This leaves ample room for codes that skip more.
const MOST_PIXELS_PER_BYTE: usize = 1 << 16;

pub struct Reader {
    /// Until its one page is read.
    file: Option<Vec<u8>>,
    max_pixels: u64,
}

impl Reader {
    pub fn new(file: Vec<u8>, max_pixels: u64) -> Self {
        Self { file: Some(file), max_pixels }
    }
}

impl PageReader for Reader {
    fn next_page(&mut self, warnings: &mut Warnings) -> Result<Option<Page>> {
        self.file.take().map(|file| read(&file, self.max_pixels, warnings)).transpose()
    }

    fn share_read(&self) -> (usize, usize) {
        (1, 1)
    }
}

fn decoder(file: &[u8]) -> Result<BmpDecoder<Cursor<&[u8]>>> {
    BmpDecoder::new(Cursor::new(file)).map_err(undecodable)
}

fn undecodable(error: image::ImageError) -> Error {
    match error {
        image::ImageError::IoError(_) => truncated(),
        image::ImageError::Unsupported(cause) => Error::unsupported(cause),
        cause => Error::malformed(cause),
    }
}

fn truncated() -> Error {
    Error::malformed("ends before its last pixel; the file is truncated")
}

/// The fields of a file's headers that `image` does not pass on.
struct Headers<'a>(&'a [u8]);

impl Headers<'_> {
    fn word(&self, at: usize) -> u32 {
        self.0.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u32::from_le_bytes(word))
    }

    fn version(&self) -> usize {
        self.word(FILE_HEADER) as usize
    }

    /// A field of the second header, or zero if its version has none there.
    fn field(&self, at: usize) -> u32 {
        if self.version() > CORE && at < self.version() { self.word(FILE_HEADER + at) } else { 0 }
    }

    fn bits(&self) -> usize {
        (self.word(FILE_HEADER + if self.version() == CORE { 8 } else { 12 }) >> 16) as usize
    }

    fn compression(&self) -> u32 {
        self.field(16)
    }

    fn masks(&self) -> Masks {
        let colour = |index: usize| self.word(FILE_HEADER + INFO + 4 * index);
        match (self.compression(), self.bits()) {
            (BIT_FIELDS, _) => [colour(0), colour(1), colour(2), self.field(INFO + 12)],
            (_, 16) => [0x7c00, 0x3e0, 0x1f, 0],
            _ => NO_MASKS,
        }
    }

    fn has_colour_space(&self) -> bool {
        match &self.field(56).to_be_bytes() {
            b"sRGB" | b"Win " => false,
            [0, 0, 0, 0] => (60..V4).step_by(4).any(|at| self.field(at) != 0),
            _ => true,
        }
    }
}

fn read(file: &[u8], max_pixels: u64, warnings: &mut Warnings) -> Result<Page> {
    let (opened, headers) = (decoder(file)?, Headers(file));
    let (bits, masks) = (headers.bits(), headers.masks());
    let has_spare_byte = bits == 32 && masks == NO_MASKS;
    let channels = if bits <= 8 { 1 } else { 3 + u64::from(masks[3] != 0 || has_spare_byte) };
    let (width, height) = opened.dimensions();
    let size = [width.into(), height.into(), channels];
    let shape = checked_shape(size, samples::maxval(bits.min(8)), max_pixels)?;
    let pixels = file.get(headers.word(10) as usize..).unwrap_or_default();
    check(&headers, shape, pixels, warnings)?;

    let used = if headers.field(32) == 0 { 1 << bits.min(8) } else { headers.field(32) as usize };
    let entries = opened.get_palette().unwrap_or_default().iter().take(used);
    let palette = entries.map(|&[red, green, blue]| [blue, green, red]).collect();
    let resolution = [headers.field(24), headers.field(28)];
    let rows = if bits <= 8 || has_spare_byte {
        // Under another header, `image` gives each index as a grey, or the spare byte as alpha.
        let (masks, greys) = if has_spare_byte { (BYTE_MASKS, 0) } else { (NO_MASKS, 1 << bits) };
        let revealing =
            Header { bits, masks, resolution, palette: grey_palette((0..=255).take(greys)) };
        let direction = if headers.field(8).cast_signed() < 0 { -1 } else { 1 };
        let size = [width as i32, height as i32 * direction];
        let file = [&revealing.spell(size, headers.compression(), 0)?, pixels].concat();
        decode(decoder(&file)?, shape)?
    } else {
        decode(opened, shape)?
    };
    let header = Header { bits, masks, resolution, palette }.to_bytes();
    Ok(Page { image: Image { shape, header }, rows })
}

/// Refuses pixels that cannot all be there or cannot be kept, and warns of what else will not be.
fn check(headers: &Headers, shape: Shape, pixels: &[u8], warnings: &mut Warnings) -> Result<()> {
    page_bytes(Shape { channels: shape.channels.max(3), maxval: 255, ..shape })?;
    let is_run_coded = !matches!(headers.compression(), UNCOMPRESSED | BIT_FIELDS);
    let stored = padded_stride(shape.width, headers.bits()) * shape.height;
    if pixels.len() < if is_run_coded { shape.pixels() / MOST_PIXELS_PER_BYTE } else { stored } {
        return Err(truncated());
    }
    let masks = headers.masks();
    let covered = masks.iter().fold(0, |all, mask| all | mask);
    let widths = masks.map(u32::count_ones);
    if widths.iter().any(|&width| width > 8) || widths.iter().sum::<u32>() != covered.count_ones() {
        return Err(Error::unsupported(
            "BMP channels that overlap or pass 8 bits are not supported",
        ));
    }
    let has_stray_bits = |row: &[u8]| {
        let outside = (!covered).to_le_bytes().into_iter().take(headers.bits() / 8).cycle();
        row.iter()
            .zip(outside)
            .take(shape.width * headers.bits() / 8)
            .any(|(byte, mask)| byte & mask != 0)
    };
    if masks != NO_MASKS && pixels[..stored].chunks(stored / shape.height).any(has_stray_bits) {
        warnings.insert("the bits of a pixel that lie in no channel are not kept".into());
    }
    if headers.has_colour_space() {
        warnings.insert("the colour profile is not kept".into());
    } else if !is_run_coded && pixels.len() > stored + 3 {
        warnings.insert("the bytes after the pixels are not kept".into());
    }
    Ok(())
}

/// The packed rows of a page. For one channel, they are the first of the decoder's three.
fn decode(decoder: impl ImageDecoder, shape: Shape) -> Result<Vec<u8>> {
    let mut decoded = zeros(decoder.total_bytes() as usize)?;
    decoder.read_image(&mut decoded).map_err(undecodable)?;
    if shape.channels > 1 {
        return Ok(decoded);
    }
    let mut rows = Vec::new();
    for row in decoded.chunks(3 * shape.width) {
        let indices: Vec<u16> = row.iter().step_by(3).map(|&index| index.into()).collect();
        samples::pack_into(&indices, samples::depth(shape.maxval), &mut rows);
    }
    Ok(rows)
}
