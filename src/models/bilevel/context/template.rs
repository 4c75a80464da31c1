//! The template of a kind of patch: which known pixels its windows hold.

/// Blank columns on each side of a row, enough for any window.
pub const PAD: usize = 32;

/// A band of a window: some neighbouring bytes of a row that has one for each column.
#[derive(Clone, Copy)]
pub struct Band {
    /// How far left of the pixel it begins.
    pub back: usize,
    pub width: usize,
}

/// What a kind of patch puts in its windows. Rows of bytes begin at column `-PAD`. `above` holds
/// the eight pixels above the current row, the nearest in bit 0.
pub trait Template {
    /// The bands that make up the columns of a window.
    const BANDS: &[Band];

    /// Whether the patch is the rest of a page. Its `PLACE` byte is then `x % 8`.
    const IS_PAGE: bool = false;

    /// Moves on to row `y`, and returns its `ROW` byte.
    fn start_row(&mut self, y: usize, above: &[u8]) -> u8;

    /// The row that a band is cut from.
    #[inline(always)]
    fn band<'a>(&'a self, _index: usize, above: &'a [u8]) -> &'a [u8] {
        above
    }

    /// The `PLACE` byte, also of a few pixels past the row's end.
    fn place(&self, x: usize) -> u8;

    /// Whether the pixels to the `left`, the nearest in bit 0, let the next be flat.
    fn may_be_flat(&self, left: u32) -> bool;

    /// How many pixels from `x` the rows above let be flat. It may be more than the row has.
    fn flat_length(&self, x: usize, above: &[u8]) -> usize;
}
