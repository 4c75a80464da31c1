//! Tiles: sixteen rows by sixteen diagonals of a plane, held with a row to a lane.
//!
//! The pixel at column x of row y lies on diagonal x + 2y. All its neighbours lie on the four
//! diagonals before, so the pixels of one diagonal can be coded at once.

use crate::raster::Shape;
use crate::vector::{Lanes, Words};

pub const SIDE: usize = 16;
/// How many diagonals back the neighbours reach.
const HISTORY: usize = 4;

/// One quantity on the diagonals of a tile and the four before them. Each line holds the lanes of
/// the tile above and then its own, so that the neighbours one or two rows up are a single load
/// within one cache line.
#[derive(Clone, Default)]
#[repr(align(64))]
pub struct Diagonals([[Lanes; 2]; HISTORY + SIDE]);

impl Diagonals {
    /// The values `right` columns and `up` rows from those of a diagonal.
    #[inline(always)]
    pub fn near<V: Words>(&self, diagonal: usize, (right, up): (isize, usize)) -> V {
        let line = (diagonal % SIDE + HISTORY - 2 * up).wrapping_add_signed(right);
        V::load(self.0[line].as_flattened()[SIDE - up..].first_chunk().expect("a whole vector"))
    }

    #[inline(always)]
    pub fn get<V: Words>(&self, diagonal: usize) -> V {
        self.near(diagonal, (0, 0))
    }

    #[inline(always)]
    pub fn set<V: Words>(&mut self, diagonal: usize, values: V) {
        self.0[diagonal % SIDE + HISTORY][1] = values.lanes();
    }

    #[inline(always)]
    pub fn set_above<V: Words>(&mut self, diagonal: usize, values: V) {
        self.0[diagonal % SIDE + HISTORY][0] = values.lanes();
    }

    /// Above the image, each diagonal repeats its value in the first row.
    #[inline(always)]
    pub fn extend_upwards(&mut self, diagonal: usize) {
        let line = &mut self.0[diagonal % SIDE + HISTORY];
        line[0] = [line[1][0]; SIDE];
    }

    /// Moves on to the next sixteen diagonals.
    #[inline(always)]
    pub fn advance(&mut self) {
        self.0.copy_within(SIDE.., 0);
    }

    pub fn begin_at_top(&mut self, value: u16) {
        self.0[..HISTORY].fill([[value; SIDE]; 2]);
    }

    /// The initial history of the band below, whose own lanes all hold the pixel above that band's
    /// first.
    pub fn history_below(&self) -> [[Lanes; 2]; HISTORY] {
        let corner = self.0[HISTORY - 2][1][SIDE - 1];
        std::array::from_fn(|line| [self.0[line][1], [corner; SIDE]])
    }

    pub fn begin_with(&mut self, history: [[Lanes; 2]; HISTORY]) {
        self.0[..HISTORY].copy_from_slice(&history);
    }
}

/// The working state of one plane in one band of rows.
#[derive(Clone, Default)]
pub struct Tile {
    pub values: Diagonals,
    /// A running average of the residuals' magnitude at each pixel, in sixteenths.
    pub errors: Diagonals,
    /// The residuals of the diagonal that was coded last.
    pub residuals: Lanes,
    /// Whether each row repeats the value before the tile.
    pub is_flat: bool,
}

/// Where a tile lies.
#[derive(Clone, Copy)]
pub struct TilePlace {
    pub top: usize,
    /// The column at which its first diagonal meets its first row.
    pub left: usize,
    /// Whether any of it is outside the image.
    pub is_ragged: bool,
    /// `left`, and its distance past the last column, each clamped so that it fits a 16-bit lane.
    near_left: u16,
    past_right: i16,
    /// Twice the index of the last lane that is inside the image.
    last_lag: u16,
}

impl TilePlace {
    pub fn new(shape: Shape, top: usize, left: usize) -> Self {
        let is_inside =
            left >= 2 * SIDE && left + SIDE <= shape.width && top + SIDE <= shape.height;
        Self {
            top,
            left,
            is_ragged: !is_inside,
            near_left: left.min(2 * SIDE) as u16,
            past_right: (left as isize + 1 - shape.width as isize).max(-(SIDE as isize)) as i16,
            last_lag: 2 * (shape.height - top - 1).min(SIDE) as u16,
        }
    }

    /// Masks of the lanes of a diagonal that are left of the image, and outside it on any side.
    #[inline(always)]
    pub fn outside<V: Words>(&self, diagonal: usize) -> (V, V) {
        const LAGS: Lanes = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];
        let lags = V::load(&LAGS) - V::splat(diagonal as u16);
        let before = lags.exceeds(V::splat(self.near_left));
        let after = V::splat(self.past_right as u16).exceeds(lags);
        (before, before | after | V::load(&LAGS).exceeds(V::splat(self.last_lag)))
    }

    /// The pixel of the image in a lane of a diagonal, counted row by row.
    pub fn pixel(self, shape: Shape, diagonal: usize, lane: usize) -> Option<usize> {
        let (x, y) = ((self.left + diagonal).checked_sub(2 * lane)?, self.top + lane);
        (x < shape.width && y < shape.height).then(|| y * shape.width + x)
    }
}
