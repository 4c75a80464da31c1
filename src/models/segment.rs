//! Decodes the payload of one segment, or of one stack of frames. Its shape and its first symbol
//! select the model.

use super::accounts::BitAccounts;
use super::bilevel::read_page;
use super::colour::read_samples;
use super::counting::code_opening;
use super::stored::code_stored;
use crate::coding::{Damaged, Reader};
use crate::raster::{Raster, Shape};
use crate::version::Version;

/// The most pixels in a segment. A page at 300 dpi fits, so that all its glyphs can be matched with
/// each other.
const BAND_PIXELS: usize = 1 << 24;
/// The most rows in a segment, which bounds the memory that a narrow image takes for each row.
const BAND_ROWS: usize = 1 << 16;

/// The most rows that a segment of this width may have. An encoder reads an image in bands of that
/// height.
pub fn band_rows(shape: Shape) -> usize {
    (BAND_PIXELS / shape.channels.div_ceil(4) / shape.width).clamp(1, BAND_ROWS)
}

/// Decodes a segment of format 1, which has no groups. It must have at most [`band_rows`] rows.
pub fn decode(shape: Shape, payload: &[u8]) -> Result<Raster, Damaged> {
    read_segment(shape, payload, &mut BitAccounts::default(), Version::One)
}

pub fn read_segment(
    shape: Shape,
    payload: &[u8],
    accounts: &mut BitAccounts,
    version: Version,
) -> Result<Raster, Damaged> {
    let mut reader = Reader::new(payload);
    Ok(match code_opening(&mut reader, None) {
        Some(counting) if shape.is_bilevel() => {
            Raster::Bits(read_page(&mut reader, accounts, (shape.width, shape.height), counting)?)
        }
        Some(counting) => {
            Raster::Samples(read_samples(&mut reader, accounts, shape, counting, version)?)
        }
        None => {
            let mut values = vec![0; shape.samples()];
            code_stored(&mut reader, accounts, shape, &mut values);
            Raster::from_values(shape, values)
        }
    })
}
