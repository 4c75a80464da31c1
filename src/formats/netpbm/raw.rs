//! The samples of P4 to P7. The only layout to keep is the padding at the end of P4's rows.

use crate::error::Result;
use crate::formats::Band;
use crate::formats::samples::{self, row_bytes};
use crate::formats::streams::{CHUNK, Input, Output};
use crate::raster::{Bitmap, Raster, Shape};
use std::ops::Range;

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

/// The band of some samples. Its maxval is raised to the largest, should that break the header's.
pub fn covering_band(band: Shape, values: Vec<u16>, layout: Vec<u8>) -> Band {
    let maxval = values.iter().fold(band.maxval, |largest, &value| largest.max(value));
    Band { raster: Raster::from_values(Shape { maxval, ..band }, values), layout }
}

/// Reads a band of P5, P6 or P7, unless the file ends.
pub fn read_bytes(input: &mut Input, band: Shape) -> Result<Option<Band>> {
    let depth = byte_depth(band.maxval);
    let mut values = room_for(band);
    while values.len() < band.samples() {
        let length = ((band.samples() - values.len()) * depth / 8).min(CHUNK);
        let Some(bytes) = input.take(length)? else { return Ok(None) };
        samples::unpack_into(bytes, depth, &mut values);
    }
    Ok(Some(if band.maxval == samples::maxval(depth) {
        Band { raster: Raster::from_values(band, values), layout: Vec::new() }
    } else {
        covering_band(band, values, Vec::new())
    }))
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

/// The rows of a band of P4 in groups of about a chunk, so that no copy of all is ever made.
fn row_groups(band: Shape) -> impl Iterator<Item = Range<usize>> {
    let step = (CHUNK / row_bytes(band, 1)).max(1);
    (0..band.height).step_by(step).map(move |top| top..band.height.min(top + step))
}

/// Reads the pixels of a band of P4, unless the file ends, and each row's padding up to the last
/// that is not zero.
pub fn read_bits(input: &mut Input, band: Shape) -> Result<Option<Band>> {
    let (stride, mask) = (row_bytes(band, 1), padding_mask(band.width));
    let (mut bitmap, mut padding) = (Bitmap::blank(band.width, band.height), Vec::new());
    for rows in row_groups(band) {
        let Some(bytes) = input.take(rows.len() * stride)? else { return Ok(None) };
        padding.extend(bytes.chunks(stride).map(|row| row[stride - 1] & mask));
        let group = Bitmap::from_packed(band.width, rows.len(), bytes);
        rows.zip(0..).for_each(|(y, from)| bitmap.row_mut(y).copy_from_slice(group.row(from)));
    }
    padding.truncate(padding.iter().rposition(|&bits| bits != 0).map_or(0, |last| last + 1));
    Ok(Some(Band { raster: Raster::Bits(bitmap), layout: padding }))
}

/// Writes rows of P4, taking their padding from `padding` while it lasts.
pub fn write_bits(
    raster: &Raster,
    mut padding: impl Iterator<Item = u8>,
    output: &mut Output,
) -> Result<()> {
    let (stride, mask) = (row_bytes(raster.shape(), 1), padding_mask(raster.shape().width));
    row_groups(raster.shape()).try_for_each(|rows| {
        let mut bytes = samples::pack(&raster.rows(rows), 1);
        for (row, bits) in bytes.chunks_mut(stride).zip(&mut padding) {
            row[stride - 1] |= bits & mask;
        }
        output.put(&bytes)
    })
}
