//! Reads a BMP file through `image`, and from its headers what that crate would drop.

use super::{
    BIT_FIELDS, CORE, FILE_HEADER, Header, INFO, UNCOMPRESSED, V4, grey_palette, padded_stride,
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

    /// The masks of red, green, blue and alpha.
    fn masks(&self) -> [u32; 4] {
        let colour = |index: usize| self.word(FILE_HEADER + INFO + 4 * index);
        let masks = [colour(0), colour(1), colour(2), self.field(INFO + 12)];
        if self.compression() == BIT_FIELDS { masks } else { [0; 4] }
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
    let (bits, compression) = (headers.bits(), headers.compression());
    let has_alpha = opened.color_type().has_alpha();
    let has_spare_byte = bits == 32 && compression == UNCOMPRESSED;
    let channels = if bits <= 8 { 1 } else { 3 + u64::from(has_alpha || has_spare_byte) };
    let (width, height) = opened.dimensions();
    let size = [width.into(), height.into(), channels];
    let shape = checked_shape(size, samples::maxval(bits.min(8)), max_pixels)?;
    page_bytes(Shape { channels: shape.channels.max(3), maxval: 255, ..shape })?;

    let pixels = file.get(headers.word(10) as usize..).unwrap_or_default();
    let is_run_coded = !matches!(compression, UNCOMPRESSED | BIT_FIELDS);
    // A run is two bytes and at most 255 pixels. Codes that skip pixels get a generous allowance.
    let least = if is_run_coded {
        shape.pixels() >> 16
    } else {
        padded_stride(shape.width, bits) * shape.height
    };
    if pixels.len() < least {
        return Err(truncated());
    }
    if headers.masks().iter().any(|mask| mask.count_ones() > 8) {
        return Err(Error::unsupported("BMP with more than 8 bits a sample is not supported"));
    }
    let losses = [
        (bits == 16, "the 16-bit pixels are widened to 8 bits a sample"),
        (headers.has_colour_space(), "the colour profile is not kept"),
        (!is_run_coded && pixels.len() > least + 3, "the bytes after the pixels are not kept"),
    ];
    warnings
        .extend(losses.iter().filter(|(applies, _)| *applies).map(|(_, loss)| loss.to_string()));

    let used = if headers.field(32) == 0 { 1 << bits.min(8) } else { headers.field(32) as usize };
    let entries = opened.get_palette().unwrap_or_default().iter().take(used);
    let palette = entries.map(|&[red, green, blue]| [blue, green, red]).collect();
    let header = Header { has_alpha, resolution: [headers.field(24), headers.field(28)], palette };
    let rows = if bits <= 8 || has_spare_byte {
        // Under another header, `image` gives each index as a grey, or the spare byte as alpha.
        let palette = grey_palette((0..=255).take(if bits <= 8 { 1 << bits } else { 0 }));
        let revealing = Header { has_alpha: has_spare_byte, palette, ..Header::default() };
        let direction = if headers.field(8).cast_signed() < 0 { -1 } else { 1 };
        let size = [width as i32, height as i32 * direction];
        let file = [&revealing.spell(size, bits, compression, 0)?, pixels].concat();
        decode(decoder(&file)?, shape)?
    } else {
        decode(opened, shape)?
    };
    Ok(Page { image: Image { shape, header: header.to_bytes() }, rows })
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
