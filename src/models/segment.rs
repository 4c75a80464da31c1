//! Reads the payload of one segment, with the model that its shape and its opening name.

use super::accounts::BitAccounts;
use super::bilevel::read_page;
use super::colour::read_samples;
use super::counting::code_opening;
use super::stored::code_stored;
use crate::coding::{Damaged, Reader};
use crate::raster::{Raster, Shape};
use crate::version::Version;

/// A 300 dpi page fits, so that its glyphs can find their twins.
const BAND_PIXELS: usize = 1 << 24;
/// Bounds what is kept for each row of a narrow image.
const BAND_ROWS: usize = 1 << 16;

/// The most rows to read at once, and the most that a segment may have.
pub fn band_rows(shape: Shape) -> usize {
    (BAND_PIXELS / shape.channels.div_ceil(4) / shape.width).clamp(1, BAND_ROWS)
}

/// Restores a segment of format 1, of at most [`band_rows`] rows, whichever effort wrote it.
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
