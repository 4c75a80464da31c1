//! The known subblock around a packet of pixels: their own plane's past, and their references.

use super::reference::{LOOKAHEAD, Reference};
use super::ring::Ring;
use super::wavefront::{Cell, DEPTH, Offset, SKEW, Wavefront};
use crate::vector::{LANES, lanes};

/// One number for each pixel of a packet.
pub type Floats = [f32; LANES];

/// The known neighbours, nearest first.
#[rustfmt::skip]
pub const NEAR: [Offset; 30] = [
    (-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2),
    (-2, -1), (2, -1), (-1, -2), (1, -2), (-2, -2), (2, -2),
    (-3, 0), (0, -3), (-3, -1), (-1, -3), (1, -3), (3, -2),
    (-3, -2), (-2, -3), (2, -3), (-4, 0), (0, -4), (3, -3),
    (-4, -1), (1, -4), (-1, -4), (-3, -3), (2, -4), (2, -5),
];
pub const WEST: usize = 0;
pub const NORTH: usize = 1;
pub const NORTH_WEST: usize = 2;
pub const NORTH_EAST: usize = 3;

/// The neighbours in a reference.
#[rustfmt::skip]
pub const AROUND: [Offset; 14] = [
    (-1, 0), (0, -1), (-1, -1), (1, -1), (1, 0), (0, 1), (-2, 0), (0, -2),
    (-1, 1), (1, 1), (-2, -1), (2, -1), (-1, -2), (1, -2),
];
pub const EAST: usize = 4;
pub const SOUTH: usize = 5;
/// Where the rings keep the neighbours of the current packet.
pub struct Cells {
    /// The origins of the diagonals from [`LOOKAHEAD`] ahead, backwards.
    origins: [Cell; LOOKAHEAD + DEPTH],
    /// The place of the packet's first pixel.
    pub first: Cell,
    tiles: Cell,
}

/// For each neighbour, the index of its diagonal in [`Cells::origins`] and how far down it lies.
const fn places<const N: usize>(offsets: [Offset; N]) -> [(u8, Cell); N] {
    let (mut places, mut index) = ([(0, 0); N], 0);
    while index < N {
        let (right, down) = offsets[index];
        places[index] = ((LOOKAHEAD as i8 - right - SKEW as i8 * down) as u8, down as Cell);
        index += 1;
    }
    places
}

impl Cells {
    /// The cells before the first diagonal.
    pub fn new(front: Wavefront) -> Self {
        let origin = |index: usize| front.first_cell(2 * DEPTH - 1 - index) as Cell;
        let mut cells =
            Self { origins: std::array::from_fn(origin), first: 0, tiles: front.tiles as Cell };
        (0..LOOKAHEAD).for_each(|diagonal| cells.push(front.origin(diagonal)));
        cells
    }

    #[inline(always)]
    pub fn start_diagonal(&mut self, front: Wavefront, diagonal: usize) {
        self.push(front.origin(diagonal + LOOKAHEAD));
    }

    #[inline(always)]
    fn push(&mut self, origin: Cell) {
        let earlier = self.origins;
        self.origins[1..].copy_from_slice(&earlier[..earlier.len() - 1]);
        self.origins[0] = origin;
    }

    #[inline(always)]
    fn at(&self, (diagonal, down): (u8, Cell)) -> Cell {
        self.origins[usize::from(diagonal)]
            .wrapping_add(self.first)
            .wrapping_add(down.wrapping_mul(self.tiles))
    }

    #[inline(always)]
    pub fn own(&self) -> Cell {
        self.at((LOOKAHEAD as u8, 0))
    }

    #[inline(always)]
    pub fn near(&self, index: usize) -> Cell {
        self.at(const { &places(NEAR) }[index])
    }

    #[inline(always)]
    pub fn around(&self, index: usize) -> Cell {
        self.at(const { &places(AROUND) }[index])
    }

    /// A ring at the western, northern, north-western and north-eastern neighbours.
    #[inline(always)]
    pub fn closest(&self, ring: &Ring<f32>) -> [Floats; 4] {
        [
            ring.get(self.near(WEST)),
            ring.get(self.near(NORTH)),
            ring.get(self.near(NORTH_WEST)),
            ring.get(self.near(NORTH_EAST)),
        ]
    }

    #[inline(always)]
    pub fn nearby(&self, ring: &Ring<f32>) -> Floats {
        let [west, north, north_west, north_east] = self.closest(ring);
        lanes(|lane| fading_mean(west[lane], north[lane], north_west[lane], north_east[lane]))
    }
}

/// A mean of the closest neighbours. A ring that is fed with it holds one that fades with distance.
#[inline(always)]
pub fn fading_mean(west: f32, north: f32, north_west: f32, north_east: f32) -> f32 {
    (west + north) * 0.3125 + north_east * 0.25 + north_west * 0.125
}

/// All that is known around the current packet.
pub struct Neighbours<'a> {
    pub cells: Cells,
    pub values: Ring<f32>,
    /// Each value less its unrounded prediction.
    pub errors: Ring<f32>,
    pub references: Vec<Reference<'a>>,
}

impl Neighbours<'_> {
    #[inline(always)]
    pub fn value(&self, index: usize) -> Floats {
        self.values.get(self.cells.near(index))
    }

    #[inline(always)]
    pub fn error(&self, index: usize) -> Floats {
        self.errors.get(self.cells.near(index))
    }
}
