//! The neighbours of a packet: earlier pixels of its own plane, and pixels of its references.

use super::reference::{LOOKAHEAD, Reference};
use super::ring::Ring;
use super::wavefront::{Cell, DEPTH, Offset, SKEW, Wavefront};
use crate::vector::{LANES, lanes};

/// One number for each pixel of a packet.
pub type Floats = [f32; LANES];

/// The offsets of the neighbours that are already coded, nearest first. The constants below index
/// it.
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

/// The offsets of the neighbours in a reference, which is known on all sides. The first four are
/// those of [`NEAR`], and [`EAST`] and [`SOUTH`] follow.
#[rustfmt::skip]
pub const AROUND: [Offset; 14] = [
    (-1, 0), (0, -1), (-1, -1), (1, -1), (1, 0), (0, 1), (-2, 0), (0, -2),
    (-1, 1), (1, 1), (-2, -1), (2, -1), (-1, -2), (1, -2),
];
pub const EAST: usize = 4;
pub const SOUTH: usize = 5;
/// Turns a neighbour of the current packet into an index, which is the same in every [`Ring`].
pub struct Cells {
    /// The [`Wavefront::origin`] of each diagonal in reach. Index 0 is [`LOOKAHEAD`] diagonals
    /// ahead, and higher indices go back.
    origins: [Cell; LOOKAHEAD + DEPTH],
    /// The place of the packet's first pixel on its diagonal: see [`Wavefront::places`].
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
    /// The state before the first diagonal.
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

    /// The cell of the packet itself.
    #[inline(always)]
    pub fn own(&self) -> Cell {
        self.at((LOOKAHEAD as u8, 0))
    }

    /// The cell of the neighbour `NEAR[index]`.
    #[inline(always)]
    pub fn near(&self, index: usize) -> Cell {
        self.at(const { &places(NEAR) }[index])
    }

    /// The cell of the neighbour `AROUND[index]`.
    #[inline(always)]
    pub fn around(&self, index: usize) -> Cell {
        self.at(const { &places(AROUND) }[index])
    }

    /// The values of `ring` at W, N, NW and NE.
    #[inline(always)]
    pub fn closest(&self, ring: &Ring<f32>) -> [Floats; 4] {
        [
            ring.get(self.near(WEST)),
            ring.get(self.near(NORTH)),
            ring.get(self.near(NORTH_WEST)),
            ring.get(self.near(NORTH_EAST)),
        ]
    }

    /// The [`fading_mean`] of `ring` at the four closest neighbours.
    #[inline(always)]
    pub fn nearby(&self, ring: &Ring<f32>) -> Floats {
        let [west, north, north_west, north_east] = self.closest(ring);
        lanes(|lane| fading_mean(west[lane], north[lane], north_west[lane], north_east[lane]))
    }
}

/// A weighted mean of the four closest neighbours. If each pixel stores a mix of its own number and
/// this mean, the result is a 2-D moving average that decays exponentially with distance.
#[inline(always)]
pub fn fading_mean(west: f32, north: f32, north_west: f32, north_east: f32) -> f32 {
    (west + north) * 0.3125 + north_east * 0.25 + north_west * 0.125
}

/// The values and prediction errors around the current packet.
pub struct Neighbours<'a> {
    pub cells: Cells,
    pub values: Ring<f32>,
    /// Each value minus its unrounded prediction.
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
