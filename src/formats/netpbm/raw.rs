//! The samples of P4 to P7. The only layout to keep is the padding at the end of P4's rows.

use crate::error::Result;
use crate::formats::samples::{self, row_bytes};
use crate::formats::streams::{CHUNK, Input, Output};
use crate::raster::{Bitmap, Raster, Shape};

/// The most samples to make room for before any has been seen.
const TRUSTED_SAMPLES: usize = 1 << 26;

/// The bits of a sample in P5, P6 and P7.
pub fn byte_depth(maxval: u16) -> usize {
    if maxval > 255 { 16 } else { 8 }
}

/// Room for the samples of a band. Pages that are never written take no memory.
pub fn room_for(band: Shape) -> Vec<u16> {
    Vec::with_capacity(band.samples().min(TRUSTED_SAMPLES))
}

/// Reads the samples of a band of P5, P6 or P7, or as many as the file has.
pub fn read_bytes(input: &mut Input, band: Shape) -> Result<Vec<u16>> {
    let depth = byte_depth(band.maxval);
    let mut values = room_for(band);
    while values.len() < band.samples() {
        let wanted = ((band.samples() - values.len()) * depth / 8).min(CHUNK);
        let bytes = input.peek(wanted)?;
        samples::unpack_into(bytes, depth, &mut values);
        if bytes.len() < wanted {
            break;
        }
        input.consume(wanted);
    }
    Ok(values)
}

pub fn write_bytes(raster: &Raster, maxval: u16, output: &mut Output) -> Result<()> {
    samples::values(raster).chunks(CHUNK).try_for_each(|values| {
        output.put_with(|bytes| samples::pack_into(values, byte_depth(maxval), bytes))
    })
}

/// The bits of a P4 row's last byte that are not pixels.
fn padding_mask(width: usize) -> u8 {
    (1 << (width.wrapping_neg() % 8)) - 1
}

/// The pixels of a band of P4, and each row's padding up to the last that is not zero.
pub fn unpack_bits(bytes: &[u8], band: Shape) -> (Bitmap, Vec<u8>) {
    let (stride, mask) = (row_bytes(band, 1), padding_mask(band.width));
    let mut padding: Vec<u8> = bytes.chunks(stride).map(|row| row[stride - 1] & mask).collect();
    padding.truncate(padding.iter().rposition(|&bits| bits != 0).map_or(0, |last| last + 1));
    (Bitmap::from_packed(band.width, band.height, bytes), padding)
}

/// Packs rows of P4, taking their padding from `padding` while it lasts.
pub fn pack_bits(raster: &Raster, padding: impl Iterator<Item = u8>) -> Vec<u8> {
    let (stride, mask) = (row_bytes(raster.shape(), 1), padding_mask(raster.shape().width));
    let mut bytes = samples::pack(raster, 1);
    for (row, bits) in bytes.chunks_mut(stride).zip(padding) {
        row[stride - 1] |= bits & mask;
    }
    bytes
}
