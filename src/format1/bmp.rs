//! Writes BMP, uncompressed and bottom-up.

use super::page::{PageBuffer, PageWriter, stride};
use crate::container::v1;
use crate::error::{Error, Result};
use crate::picture::{Appearance, ColourModel, Extra, Image, ImageShape, Palette};
use crate::stream::{Fields, Output, PutFields};

// The lengths of the file header, and of two versions of the info header that follows it.
pub const FILE_HEADER: usize = 14;
pub const INFO: usize = 40;
pub const V4: usize = 108;

// The values of the compression field.
pub const UNCOMPRESSED: u32 = 0;
pub const BIT_FIELDS: u32 = 3;

/// Where red, green, blue and alpha lie in a pixel of 16 or 32 bits.
pub type Masks = [u32; 4];
pub const BYTE_MASKS: Masks = [0xff_0000, 0xff00, 0xff, 0xff00_0000];

/// The length of a row in a file.
pub fn padded_stride(width: usize, bits: usize) -> usize {
    (width * bits).div_ceil(32) * 4
}

/// Parses a colour table, whose entries each start with blue, green and red.
pub fn palette(entries: &[u8], entry_bytes: usize) -> ColourModel {
    let colour = |entry: &[u8]| [entry[2], entry[1], entry[0], 255].map(u16::from);
    ColourModel::Palette(Palette {
        colours: entries.chunks_exact(entry_bytes).map(colour).collect(),
        maxval: 255,
    })
}

const NO_MASKS: Masks = [0; 4];

/// The side data of a BMP image.
struct Header {
    /// The bits of a pixel in the file.
    bits: usize,
    masks: Masks,
    /// Pixels to a metre, or zeros.
    resolution: [u32; 2],
    /// Blue, green and red.
    palette: Vec<[u8; 3]>,
}

impl Header {
    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.bits as u8];
        self.masks.iter().chain(&self.resolution).for_each(|&word| bytes.put_number(word.into()));
        bytes.extend(self.palette.as_flattened());
        bytes
    }

    fn of(mut bytes: &[u8], shape: ImageShape) -> Result<Self> {
        let bits = usize::from(bytes.byte()?);
        let masks = [bytes.small()?, bytes.small()?, bytes.small()?, bytes.small()?];
        let resolution = [bytes.small()?, bytes.small()?];
        let fits = match (shape.channels, shape.depth(), masks) {
            (1, depth @ (1 | 2 | 4 | 8), NO_MASKS) | (3 | 4, depth @ 8, NO_MASKS) => {
                bits == depth * shape.channels
            }
            (3 | 4, 8, _) => {
                matches!(bits, 16 | 32) && masks.iter().all(|mask| mask.count_ones() <= 8)
            }
            _ => false,
        };
        let header = Self { bits, masks, resolution, palette: bytes.as_chunks().0.to_vec() };
        if fits { Ok(header) } else { Err(Error::damaged("an image does not fit BMP")) }
    }

    /// The headers and the colour table of a file whose pixels take `length` bytes.
    fn file_headers(&self, size: [i32; 2], length: usize) -> Result<Vec<u8>> {
        let has_masks = self.masks != NO_MASKS;
        let (version, compression) =
            if has_masks { (V4, BIT_FIELDS) } else { (INFO, UNCOMPRESSED) };
        let offset = FILE_HEADER + version + 4 * self.palette.len();
        let total = u32::try_from(offset + length)
            .map_err(|_| Error::TooLarge("a BMP file cannot pass 4 GiB".into()))?;
        let mut words = vec![total, 0, offset as u32, version as u32];
        words.extend(size.map(i32::cast_unsigned));
        words.extend([(self.bits as u32) << 16 | 1, compression, length as u32]);
        words.extend(self.resolution);
        words.extend([self.palette.len() as u32, 0]);
        if has_masks {
            words.extend(
                self.masks.into_iter().chain([u32::from_be_bytes(*b"sRGB")]).chain([0; 12]),
            );
        }
        words.extend(self.palette.iter().map(|&[b, g, r]| u32::from_le_bytes([b, g, r, 0])));
        Ok(b"BM".iter().copied().chain(words.into_iter().flat_map(u32::to_le_bytes)).collect())
    }

    /// Appends a row as the file has it, with its padding.
    fn put_row(&self, row: &[u8], shape: ImageShape, file: &mut Vec<u8>) {
        let end = file.len() + padded_stride(shape.width, self.bits);
        if shape.channels == 1 {
            file.extend(row);
        } else {
            let masks = if self.masks == NO_MASKS { BYTE_MASKS } else { self.masks };
            let place = |(&sample, mask): (&u8, u32)| {
                (u64::from(sample) >> (8 - mask.count_ones())) << mask.trailing_zeros()
            };
            for pixel in row.chunks(shape.channels) {
                let word: u64 = pixel.iter().zip(masks).map(place).sum();
                file.extend(&word.to_le_bytes()[..self.bits / 8]);
            }
        }
        file.resize(end, 0);
    }
}

/// The image that a record's side data describes.
pub fn describe(stored: &v1::Image) -> Result<(Image, Vec<Extra>)> {
    let header = Header::of(&stored.header, stored.shape.into())?;
    let colours = match stored.shape.channels {
        1 => palette(header.palette.as_flattened(), 3),
        4 if header.masks[3] == 0 => ColourModel::PaddedRgb,
        _ => ColourModel::Direct,
    };
    let resolution = Some(header.resolution).filter(|resolution| !resolution.contains(&0));
    Ok((
        Image {
            shape: stored.shape.into(),
            appearance: Appearance { resolution, ..colours.into() },
        },
        Vec::new(),
    ))
}

/// The side data for an image that never was a BMP file. A grey one gets a grey palette.
pub fn new_header(shape: ImageShape, resolution: Option<[u32; 2]>) -> Vec<u8> {
    let levels = (0..=255).step_by(255 / shape.maxval as usize);
    let palette =
        if shape.channels == 1 { levels.map(|level| [level; 3]).collect() } else { Vec::new() };
    let resolution = resolution.unwrap_or_default();
    let masks = if shape.channels == 4 { BYTE_MASKS } else { NO_MASKS };
    Header { bits: shape.depth() * shape.channels, masks, resolution, palette }.to_bytes()
}

pub struct Writer;

impl PageWriter for Writer {
    fn page(
        &mut self,
        PageBuffer { shape, header, rows }: PageBuffer,
        output: &mut Output,
    ) -> Result<()> {
        let header = Header::of(&header, shape)?;
        let length = padded_stride(shape.width, header.bits) * shape.height;
        output.put(&header.file_headers([shape.width as i32, shape.height as i32], length)?)?;
        let mut upwards = rows.chunks(stride(shape)).rev();
        upwards.try_for_each(|row| output.put_with(|file| header.put_row(row, shape, file)))
    }
}
