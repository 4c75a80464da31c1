//! The one walk over the pixels of a patch, for every purpose: sampling, counting, writing and
//! reading. All that lies outside a patch is blank.
//!
//! A row goes by turns. Where nothing is near, the pixels are quiet, and are taken as one run.
//! Elsewhere the next few are taken one by one, each with its window.

use super::shade::Shader;
use super::window::{CORNER, LEFT, PLACE, ROW, SHADE, Window};
use crate::models::ledger::Area;
use crate::raster::Bitmap;
use crate::vector::{LANES, turn_by_turn};

/// Blank columns on each side of a row, enough for any window.
pub const PAD: usize = 32;
/// How many pixels are taken one by one before the next test for quiet.
pub const STRIDE: usize = 8;

/// What is done at each pixel. A reader's patch starts blank, and takes what the pen returns.
pub trait Pen {
    /// Whether to visit the next row. Only a pen that knows the pixels may pass over one.
    fn wants_row(&mut self) -> bool {
        true
    }

    /// Visits a few pixels, and returns what [`Stride::visit`] does.
    fn stride(&mut self, stride: Stride<impl Surround>) -> u8;

    /// Visits quiet pixels, up to and with the first that is set. Takes and returns the number
    /// of blank ones before it, which is the whole width of `at` if there is none.
    fn quiet_run(&mut self, blank: usize, at: Area) -> usize;
}

/// A band of a window: some neighbouring bytes of a row that has one for each column.
#[derive(Clone, Copy)]
pub struct Band {
    /// How far left of the pixel it begins.
    pub back: usize,
    pub width: usize,
}

/// What a kind of patch puts in its windows. Rows of bytes begin at column `-PAD`. `above` holds
/// the eight pixels above the current row, the nearest in bit 0.
pub trait Surround {
    /// The bands that make up the columns of a window.
    const BANDS: &[Band];

    /// Moves on to row `y`, and returns its [`ROW`] byte.
    fn start_row(&mut self, y: usize, above: &[u8]) -> u8;

    /// The row that a band is cut from.
    fn band<'a>(&'a self, index: usize, above: &'a [u8]) -> &'a [u8];

    /// The [`PLACE`] byte.
    fn place(&self, x: usize) -> u8;

    /// How many pixels from `x` are quiet. It may be more than the row has.
    fn quiet_length(&self, x: usize, above: &[u8], left: u32) -> usize;
}

#[inline(always)]
pub fn scan<S: Surround>(
    patch: &mut Bitmap,
    origin: Area,
    mut surround: S,
    shader: &Shader,
    pen: &mut impl Pen,
) {
    let width = patch.width();
    let mut above = vec![0u8; width.next_multiple_of(64) + 2 * PAD];
    for y in 0..patch.height() {
        let row = surround.start_row(y, &above);
        let at = |x: usize, width| Area::run(origin.left + x as i32, origin.top + y as i32, width);
        let (mut x, mut left) = (if pen.wants_row() { 0 } else { width }, 0u32);
        // The part of the shade that the columns give, for a vector of pixels from `shaded`.
        let (mut shades, mut shaded) = ([0; LANES], None);
        while x < width {
            let quiet = surround.quiet_length(x, &above, left).min(width - x);
            if quiet > 0 {
                let known = patch.find(y, x..x + quiet, true).map_or(quiet, |ink| ink - x);
                let blank = pen.quiet_run(known, at(x, quiet));
                (x, left) = (x + blank, left.unbounded_shl(blank as u32));
                if blank < quiet {
                    patch.set(x, y, true);
                    (x, left) = (x + 1, left << 1 | 1);
                }
                if x == width {
                    break;
                }
            }
            let ahead = if shaded == Some(x) {
                1
            } else {
                (shades, shaded) = (shader.of_columns(&surround, &above, x, row), Some(x + STRIDE));
                0
            };
            let (shades, pixels, count) =
                (shades.as_chunks().0[ahead], patch.get_byte(x, y), STRIDE.min(width - x));
            let first = Sight {
                shade: 0,
                corner: 0,
                surround: &surround,
                above: &above,
                x,
                left: left as u16,
                row,
                row_start: at(0, 1),
            };
            let pixels = pen.stride(Stride { first, shader, shades, pixels, count });
            patch.set_byte(x, y, pixels);
            left = left << STRIDE | u32::from(pixels.reverse_bits());
            x += STRIDE;
        }
        push_row(&mut above[PAD..], patch.row(y));
    }
}

/// Up to [`STRIDE`] pixels of a row that are taken one by one.
pub struct Stride<'a, S> {
    first: Sight<'a, S>,
    shader: &'a Shader,
    /// What the columns give each pixel's shade.
    shades: [i16; STRIDE],
    pixels: u8,
    count: usize,
}

impl<S: Surround> Stride<'_, S> {
    /// Hands `code` each pixel, and returns those that it gives back, the first in bit 0.
    #[inline(always)]
    pub fn visit(self, mut code: impl FnMut(&Sight<S>, bool) -> bool) -> u8 {
        let (mut sight, mut pixels) = (self.first, 0);
        let corners = corners(&sight.above[sight.x + PAD - 2..]);
        for step in 0..self.count.min(STRIDE) {
            let (shade, corner) = (self.shades[step], (corners >> (8 * step)) as u8);
            sight.shade = self.shader.finish(shade, sight.left, sight.surround.place(sight.x));
            sight.corner = corner | sight.left as u8 & 3;
            let pixel = code(&sight, self.pixels >> step & 1 != 0);
            pixels |= u8::from(pixel) << step;
            (sight.x, sight.left) = (sight.x + 1, sight.left << 1 | u16::from(pixel));
        }
        pixels
    }
}

/// The upper part of the corner byte for eight pixels, the first lowest, from the columns that begin two back.
#[inline(always)]
fn corners(above: &[u8]) -> u64 {
    let near_rows = |back: usize| {
        above[2 - back..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes))
            & 0x0303_0303_0303_0303
    };
    near_rows(0) << 2 | near_rows(1) << 4 | near_rows(2) << 6
}

/// What is known at a pixel. Its shade and corner often find the leaf without the whole window.
pub struct Sight<'a, S> {
    pub shade: u8,
    pub corner: u8,
    surround: &'a S,
    above: &'a [u8],
    x: usize,
    left: u16,
    row: u8,
    row_start: Area,
}

impl<S: Surround> Sight<'_, S> {
    pub fn area(&self) -> Area {
        Area { left: self.row_start.left + self.x as i32, ..self.row_start }
    }

    #[inline(always)]
    pub fn window(&self) -> Window {
        let (mut window, mut next) = (Window::default(), 0);
        for (index, &Band { back, width }) in S::BANDS.iter().enumerate() {
            let first = self.x + PAD - back;
            window.0[next..next + width]
                .copy_from_slice(&self.surround.band(index, self.above)[first..first + width]);
            next += width;
        }
        window.0[LEFT..LEFT + 2].copy_from_slice(&self.left.to_le_bytes());
        (window.0[PLACE], window.0[ROW]) = (self.surround.place(self.x), self.row);
        (window.0[SHADE], window.0[CORNER]) = (self.shade, self.corner);
        window
    }
}

/// Shifts a finished row into the columns.
#[inline(always)]
fn push_row(above: &mut [u8], row: &[u64]) {
    for (columns, &word) in above.as_chunks_mut::<64>().0.iter_mut().zip(row) {
        turn_by_turn();
        columns.iter_mut().for_each(|column| *column <<= 1);
        if word != 0 {
            for (columns, pixels) in
                columns.as_chunks_mut::<8>().0.iter_mut().zip(word.to_le_bytes())
            {
                *columns = (u64::from_le_bytes(*columns) | Bitmap::spread(pixels)).to_le_bytes();
            }
        }
    }
}
