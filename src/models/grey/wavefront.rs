//! The order in which a plane is coded: by diagonals `x + 3y`, each from the top.
//!
//! All the neighbours of a pixel lie on earlier diagonals, so the pixels of one diagonal can be
//! predicted and classified side by side, a vector at a time.

use crate::vector::LANES;
use std::ops::Range;

pub const SKEW: usize = 3;
/// How many groups of a diagonal are predicted together.
pub const BATCH: usize = 4;
/// How many diagonals a trail keeps.
pub const DEPTH: usize = 16;
/// How far the ends of a diagonal are repeated, which stands in for all that is off the plane.
const PAD: usize = 8;

/// The rows in each band of an excerpt.
const BAND: usize = 16;

/// A place in a trail. Being narrow, it spares each look-up a check for overflow.
pub type Cell = u32;

/// A neighbour: so many pixels to the right, and so many down.
pub type Offset = (i8, i8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wavefront {
    width: usize,
    height: usize,
    is_excerpt: bool,
}

impl Wavefront {
    /// A plane too narrow to fill every diagonal is taken as one long row.
    pub fn new(width: usize, height: usize) -> Self {
        if width < SKEW {
            Self { width: width * height, height: 1, is_excerpt: false }
        } else {
            Self { width, height, is_excerpt: false }
        }
    }

    pub fn pixels(self) -> usize {
        self.width * self.height
    }

    pub fn diagonals(self) -> usize {
        self.width + SKEW * (self.height - 1)
    }

    /// The length of the longest diagonal.
    #[inline(always)]
    pub fn breadth(self) -> usize {
        self.height.min(self.width.div_ceil(SKEW))
    }

    /// The rows that a diagonal crosses.
    #[inline(always)]
    pub fn rows(self, diagonal: usize) -> Range<usize> {
        (diagonal + SKEW).saturating_sub(self.width) / SKEW..self.height.min(diagonal / SKEW + 1)
    }

    /// The place in row order of a diagonal's pixel.
    #[inline(always)]
    pub fn index(self, diagonal: usize, y: usize) -> usize {
        y * self.width.saturating_sub(SKEW) + diagonal
    }

    /// Reorders a plane from rows to diagonals.
    pub fn skew(self, by_rows: &[u16]) -> Vec<u16> {
        let mut skewed = Vec::with_capacity(by_rows.len() + LANES);
        for diagonal in 0..self.diagonals() {
            skewed.extend(self.rows(diagonal).map(|y| by_rows[self.index(diagonal, y)]));
        }
        skewed
    }

    pub fn unskew(self, mut skewed: &[u16]) -> Vec<u16> {
        let mut by_rows = vec![0; self.pixels()];
        for diagonal in 0..self.diagonals() {
            let (rows, values);
            rows = self.rows(diagonal);
            (values, skewed) = skewed.split_at(rows.len());
            rows.zip(values).for_each(|(y, &value)| by_rows[self.index(diagonal, y)] = value);
        }
        by_rows
    }

    /// A plane of about `pixels`, made of bands of this one's rows, unless this one is small. The
    /// ranges are where its pixels lie in this plane by diagonals.
    pub fn excerpt(self, pixels: usize) -> Option<(Self, Vec<Range<usize>>)> {
        let bands = (pixels / self.width / BAND).max(2);
        if bands.saturating_mul(2 * BAND) > self.height {
            return None;
        }
        let mut starts = vec![0];
        (0..self.diagonals())
            .for_each(|diagonal| starts.push(starts[diagonal] + self.rows(diagonal).len()));
        let (front, mut pieces) =
            (Self { height: bands * BAND, is_excerpt: true, ..self }, Vec::new());
        for diagonal in 0..front.diagonals() {
            let Range { start: mut y, end } = front.rows(diagonal);
            while y < end {
                let (band, length) = (y / BAND, (BAND - y % BAND).min(end - y));
                let skipped = (2 * band + 1) * (self.height - front.height) / (2 * bands);
                let source = diagonal + SKEW * skipped;
                let first = starts[source] + y + skipped - self.rows(source).start;
                pieces.push(first..first + length);
                y += length;
            }
        }
        Some((front, pieces))
    }

    /// Whether row `y` sees rows above it that are not its true neighbours.
    #[inline(always)]
    pub fn is_seam(self, y: usize) -> bool {
        self.is_excerpt && y % BAND < BAND / 4
    }

    #[inline(always)]
    fn stride(self) -> usize {
        self.breadth().next_multiple_of(LANES) + 2 * PAD
    }

    /// The cell of a diagonal's first pixel.
    #[inline(always)]
    pub fn first_cell(self, diagonal: usize) -> usize {
        diagonal % DEPTH * self.stride() + PAD
    }

    /// Where a diagonal would have row zero, modulo 2³².
    #[inline(always)]
    pub fn origin(self, diagonal: usize) -> Cell {
        (self.first_cell(diagonal) as Cell).wrapping_sub(self.rows(diagonal).start as Cell)
    }
}

/// Some quantity at each pixel of the latest diagonals. Before the first diagonal it is zero.
pub struct Trail<T>(Vec<T>);

impl<T: Copy + Default> Trail<T> {
    pub fn new(front: Wavefront) -> Self {
        Self(vec![T::default(); DEPTH * front.stride() + BATCH * LANES])
    }

    #[inline(always)]
    pub fn get(&self, cell: Cell) -> [T; LANES] {
        let (cell, mut values) = (cell as usize, [T::default(); LANES]);
        values.copy_from_slice(&self.0[cell..cell + LANES]);
        values
    }

    /// Several vectors at once. What lies past the diagonal's end means nothing.
    #[inline(always)]
    pub fn span(&self, cell: Cell, length: usize) -> &[T] {
        &self.0[cell as usize..cell as usize + length]
    }

    #[inline(always)]
    pub fn put(&mut self, cell: Cell, values: [T; LANES]) {
        let cell = cell as usize;
        self.0[cell..cell + LANES].copy_from_slice(&values);
    }

    #[inline(always)]
    pub fn cells(&mut self, cells: Range<usize>) -> &mut [T] {
        &mut self.0[cells]
    }

    /// Repeats the ends of the finished diagonal in `cells`.
    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        let (first, last) = (self.0[cells.start], self.0[cells.end - 1]);
        self.0[cells.start - PAD..cells.start].fill(first);
        self.0[cells.end..cells.end + PAD].fill(last);
    }
}
