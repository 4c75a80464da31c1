//! BMP, decoded by the `image` crate. It comes back uncompressed, with its palette and resolution.

mod reader;

pub use reader::Reader;

use super::look::{Colours, Look};
use super::pages::{Page, PageWriter, stride};
use super::{Output, samples};
use crate::container::{Fields, Image};
use crate::error::{Error, Result};
use crate::raster::Shape;

/// The lengths of the file header, and of the versions of the one after it.
const FILE_HEADER: usize = 14;
const CORE: usize = 12;
const INFO: usize = 40;
const V4: usize = 108;

/// The values of the compression field.
const UNCOMPRESSED: u32 = 0;
const BIT_FIELDS: u32 = 3;

/// The side data of a BMP image.
#[derive(Default)]
struct Header {
    /// Whether a fourth channel is alpha, and not a spare byte.
    has_alpha: bool,
    /// Pixels to a metre, or zeros.
    resolution: [u32; 2],
    /// Blue, green and red.
    palette: Vec<[u8; 3]>,
}

impl Header {
    fn to_bytes(&self) -> Vec<u8> {
        let resolution = self.resolution.map(u32::to_le_bytes);
        [&[self.has_alpha.into()], resolution.as_flattened(), self.palette.as_flattened()].concat()
    }

    fn of(image: &Image) -> Result<Self> {
        let mut bytes = &image.header[..];
        let has_alpha = bytes.byte()? != 0;
        let resolution = [bytes.array()?, bytes.array()?].map(u32::from_le_bytes);
        match (image.shape.channels, image.shape.maxval, has_alpha) {
            (1, 1 | 3 | 15 | 255, false) | (3, 255, false) | (4, 255, _) => {
                Ok(Self { has_alpha, resolution, palette: bytes.as_chunks().0.to_vec() })
            }
            _ => Err(Error::damaged("an image does not fit BMP")),
        }
    }

    /// All that a file has before its pixels, which take `length` bytes.
    fn spell(
        &self,
        size: [i32; 2],
        bits: usize,
        compression: u32,
        length: usize,
    ) -> Result<Vec<u8>> {
        let version = if self.has_alpha { V4 } else { INFO };
        let offset = FILE_HEADER + version + 4 * self.palette.len();
        let total = u32::try_from(offset + length)
            .map_err(|_| Error::TooLarge("a BMP file cannot pass 4 GiB".into()))?;
        let compression = if self.has_alpha { BIT_FIELDS } else { compression };
        let mut words = vec![total, 0, offset as u32, version as u32];
        words.extend(size.map(i32::cast_unsigned));
        words.extend([(bits as u32) << 16 | 1, compression, length as u32]);
        words.extend(self.resolution);
        words.extend([self.palette.len() as u32, 0]);
        if self.has_alpha {
            words.extend([0xff_0000, 0xff00, 0xff, 0xff00_0000, u32::from_be_bytes(*b"sRGB")]);
            words.extend([0; 12]);
        }
        words.extend(self.palette.iter().map(|&[b, g, r]| u32::from_le_bytes([b, g, r, 0])));
        Ok(b"BM".iter().copied().chain(words.into_iter().flat_map(u32::to_le_bytes)).collect())
    }
}

fn grey_palette(levels: impl Iterator<Item = u8>) -> Vec<[u8; 3]> {
    levels.map(|level| [level; 3]).collect()
}

pub fn look(image: &Image) -> Result<Look> {
    let header = Header::of(image)?;
    let colours = match image.shape.channels {
        1 => {
            let colour = |&[blue, green, red]: &[u8; 3]| [red, green, blue, 255].map(u16::from);
            Colours::Palette { colours: header.palette.iter().map(colour).collect(), maxval: 255 }
        }
        4 if !header.has_alpha => Colours::PaddedRgb,
        _ => Colours::Direct,
    };
    let metadata = (colours == Colours::PaddedRgb).then(|| "each pixel's spare byte".into());
    let resolution = Some(header.resolution).filter(|resolution| !resolution.contains(&0));
    Ok(Look { colours, resolution, metadata: metadata.into_iter().collect() })
}

pub fn new_header(shape: Shape, resolution: Option<[u32; 2]>) -> Vec<u8> {
    let levels = (0..=255).step_by(255 / usize::from(shape.maxval));
    let palette = if shape.channels == 1 { grey_palette(levels) } else { Vec::new() };
    let resolution = resolution.unwrap_or_default();
    Header { has_alpha: shape.channels == 4, resolution, palette }.to_bytes()
}

/// The length of a row in a file.
fn padded_stride(width: usize, bits: usize) -> usize {
    (width * bits).div_ceil(32) * 4
}

#[derive(Default)]
pub struct Writer;

impl PageWriter for Writer {
    fn page(&mut self, Page { image, mut rows }: Page, output: &mut Output) -> Result<()> {
        let shape = image.shape;
        let bits = samples::depth(shape.maxval) * shape.channels;
        let (padded, size) =
            (padded_stride(shape.width, bits), [shape.width as i32, shape.height as i32]);
        output.put(&Header::of(&image)?.spell(
            size,
            bits,
            UNCOMPRESSED,
            padded * shape.height,
        )?)?;
        if shape.channels > 1 {
            rows.chunks_mut(shape.channels).for_each(|pixel| pixel.swap(0, 2));
        }
        rows.chunks(stride(shape)).rev().try_for_each(|row| {
            output.put(row)?;
            output.put(&[0; 3][..padded - row.len()])
        })
    }
}
