//! Cuts an image into tiles, and deals the tiles out to slices.
//!
//! A small or thin image has diagonals too short to fill a vector. So several tiles are scanned in
//! lockstep, as one *slice*. Tiles are numbered row by row, and with S slices, slice s holds the
//! tiles s, S + s, 2S + s and so on. If the tiles are the frames of a stack, the frame before each
//! one is thus at the same position in the slice before.

use super::packet::Packet;
use super::reference::PlaneSlice;
use super::wavefront::{SKEW, Wavefront};
use crate::coding::{Coder, Damaged};
use crate::vector::LANES;

/// The most tiles in a slice.
pub const MAX_LOCKSTEP: usize = 256;
pub const MAX_SLICES: usize = 4096;
/// The longest diagonal in a slice of several tiles. It bounds the memory of a reader's rings.
const MAX_BREADTH: usize = 1024;

/// How all the planes of an image are cut into tiles and slices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tiling {
    /// The size of the image after any transposition.
    pub width: usize,
    pub height: usize,
    pub is_transposed: bool,
    /// The size of a tile, and the number of tiles in a slice.
    pub front: Wavefront,
}

/// The part of a tile that lies inside the image.
struct Tile {
    /// The index of its top left pixel among the image's values.
    first: usize,
    width: usize,
    height: usize,
}

impl Tiling {
    /// The image as one tile. One narrower than [`SKEW`] would have empty diagonals, so it is taken
    /// as one long row.
    pub fn whole(width: usize, height: usize) -> Self {
        let (width, height) = if width < SKEW { (width * height, 1) } else { (width, height) };
        Self { width, height, is_transposed: false, front: Wavefront { width, height, tiles: 1 } }
    }

    /// Writes the tiling of an image of this size, or reads it if `self` is [`Tiling::whole`].
    pub fn code(
        self,
        coder: &mut impl Coder,
        width: usize,
        height: usize,
    ) -> Result<Self, Damaged> {
        if !coder.flag(self != Self::whole(width, height)) {
            return Ok(self);
        }
        let is_transposed = coder.flag(self.is_transposed);
        let (width, height) = if is_transposed { (height, width) } else { (width, height) };
        let mut code_size =
            |size: usize, most: usize| 1 + coder.uniform(size as u32 - 1, most as u32) as usize;
        let front = Wavefront {
            width: code_size(self.front.width, width),
            height: code_size(self.front.height, height),
            tiles: code_size(self.front.tiles, MAX_LOCKSTEP),
        };
        let tiling = Self { width, height, is_transposed, front };
        tiling.is_allowed().then_some(tiling).ok_or(Damaged("the tiles do not suit the image"))
    }

    /// Whether the format permits this tiling. The limits bound a reader's memory and time.
    pub fn is_allowed(self) -> bool {
        let front = self.front;
        (front.width >= SKEW || front.height == 1)
            && (front.tiles == 1 || front.breadth() <= MAX_BREADTH)
            && self.slices() <= MAX_SLICES
            && (self.slices() * front.tiles) as u64 * (front.width * front.height) as u64
                <= (2 * self.width * self.height) as u64
    }

    fn across(self) -> usize {
        self.width.div_ceil(self.front.width)
    }

    pub fn slices(self) -> usize {
        (self.across() * self.height.div_ceil(self.front.height)).div_ceil(self.front.tiles)
    }

    /// The strides of a column and of a row among the image's values.
    fn steps(self) -> (usize, usize) {
        if self.is_transposed { (self.height, 1) } else { (1, self.width) }
    }

    fn tile(self, slice: usize, lane: usize) -> Tile {
        let (number, (right, down)) = (lane * self.slices() + slice, self.steps());
        let left = number % self.across() * self.front.width;
        let top = number / self.across() * self.front.height;
        Tile {
            first: left * right + top * down,
            width: self.front.width.min(self.width - left),
            height: self.front.height.min(self.height.saturating_sub(top)),
        }
    }

    /// The index among the image's values of one pixel of a packet. A pixel of the padding gets the
    /// index of a real one nearby.
    pub fn index(self, packet: &Packet, lane: usize) -> usize {
        let ((tile, x, y), (right, down)) = (packet.position(self.front, lane), self.steps());
        let Tile { first, width, height } = self.tile(packet.slice, tile);
        let index = first + x.min(width - 1) * right + y.min(height.saturating_sub(1)) * down;
        index.min(self.width * self.height - 1)
    }

    /// Calls `visit` for each pixel of a slice but the padding, with its indices in the slice and
    /// in the image. It takes a few diagonals at a time, row by row, so that both arrays stay in
    /// the cache.
    #[inline(always)]
    fn for_each_pixel(self, slice: usize, mut visit: impl FnMut(usize, usize)) {
        const DIAGONALS: usize = 32;
        let (front, (right, down), mut done) = (self.front, self.steps(), 0usize);
        let tiles: Vec<Tile> = (0..front.tiles).map(|lane| self.tile(slice, lane)).collect();
        for first in (0..front.diagonals()).step_by(DIAGONALS) {
            let end = front.diagonals().min(first + DIAGONALS);
            // For each diagonal, the index in the slice that its pixel in row 0 would have.
            let mut origins = [0; DIAGONALS];
            for (origin, diagonal) in origins.iter_mut().zip(first..end) {
                *origin = done.wrapping_sub(front.places(diagonal).start);
                done += front.places(diagonal).len();
            }
            for (lane, tile) in tiles.iter().enumerate() {
                for y in front.rows(first).start..front.rows(end - 1).end.min(tile.height) {
                    let (start, place) = (first.max(SKEW * y), y * front.tiles + lane);
                    let stop = end.min(SKEW * y + tile.width).max(start);
                    let mut index = tile.first + (start - SKEW * y) * right + y * down;
                    for origin in &origins[start - first..stop - first] {
                        visit(origin.wrapping_add(place), index);
                        index += right;
                    }
                }
            }
        }
    }

    /// Reorders an image from rows into slices. Padding is zero.
    pub fn cut(self, values: &[u16]) -> Vec<PlaneSlice> {
        let cut = |slice| {
            let mut skewed = vec![0; self.front.pixels() + LANES];
            self.for_each_pixel(slice, |to, from| skewed[to] = values[from]);
            PlaneSlice { values: skewed, errors: Vec::new() }
        };
        (0..self.slices()).map(cut).collect()
    }

    /// The inverse of [`Tiling::cut`].
    #[inline(never)]
    pub fn join(self, slices: &[PlaneSlice]) -> Vec<u16> {
        let mut values = vec![0; self.width * self.height];
        for (slice, plane) in slices.iter().enumerate() {
            let (values, skewed) = (&mut values[..], &plane.values[..]);
            self.for_each_pixel(slice, |from, to| values[to] = skewed[from]);
        }
        values
    }
}
