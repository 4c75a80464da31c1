//! The current slice and the previous two, with margins so that every neighbour has a label.
//!
//! A finished row is extended sideways by its end pixels, and a finished slice vertically by its
//! end rows. The rows above the current slice are background.

use super::neighbours::{FLAT_STRIPS, Neighbourhood, STRIP, STRIPS};
use crate::vector::{LANES, lanes_equal};

const LEFT_MARGIN: usize = 16;
/// Wide enough for the furthest strip, and for a whole vector loaded from its end.
const RIGHT_MARGIN: usize = 24;
const KEPT: usize = 3;
/// The limit on a run. A run's flat neighbours are measured anew after each break, so without a
/// limit a row could take quadratic time.
const LONGEST_RUN: usize = 1024;

/// A ring of three slices.
pub struct Slices {
    /// One row of background, then the slices.
    labels: Vec<u16>,
    width: usize,
    height: usize,
    /// The number of the current slice.
    current: usize,
}

/// The indices in [`Slices`] of a row's first pixel, and of that pixel's strips.
pub struct Row {
    start: usize,
    strips: [usize; STRIPS],
}

impl Slices {
    pub fn new(width: usize, height: usize, count: usize, background: u16) -> Self {
        let stride = LEFT_MARGIN + width + RIGHT_MARGIN;
        let mut labels = vec![0; stride * (1 + height * count.min(KEPT))];
        labels[..stride].fill(background);
        Self { labels, width, height, current: 0 }
    }

    pub fn next_slice(&mut self) {
        self.current += 1;
    }

    #[inline(always)]
    fn start(&self, slices_back: usize, y: isize) -> usize {
        let slice = self.current.saturating_sub(slices_back) % KEPT;
        let row = match (slices_back, y) {
            (0, ..0) => 0,
            _ => 1 + slice * self.height + y.clamp(0, self.height as isize - 1) as usize,
        };
        row * (LEFT_MARGIN + self.width + RIGHT_MARGIN) + LEFT_MARGIN
    }

    /// Starts row `y`. Until the row is finished, its left margin holds the first label of the row
    /// above.
    #[inline(always)]
    pub fn start_row(&mut self, y: usize, neighbourhood: &Neighbourhood) -> Row {
        let (start, above) =
            (self.start(0, y as isize), self.labels[self.start(0, y as isize - 1)]);
        self.labels[start - LEFT_MARGIN..start].fill(above);
        let mut strips = [0; STRIPS];
        for (first, strip) in strips.iter_mut().zip(&neighbourhood.strips) {
            let row = self.start(strip.slices_back, y as isize + strip.down);
            *first = row.wrapping_add_signed(strip.right);
        }
        Row { start, strips }
    }

    #[inline(always)]
    pub fn finish_row(&mut self, row: &Row) {
        let (start, end) = (row.start, row.start + self.width);
        let (first, last) = (self.labels[start], self.labels[end - 1]);
        self.labels[start - LEFT_MARGIN..start].fill(first);
        self.labels[end..end + RIGHT_MARGIN].fill(last);
    }

    /// Makes the current slice a copy of the last.
    pub fn repeat(&mut self) {
        let [from, to] = [1, 0].map(|slices_back| self.start(slices_back, 0) - LEFT_MARGIN);
        let length = self.height * (LEFT_MARGIN + self.width + RIGHT_MARGIN);
        self.labels.copy_within(from..from + length, to);
    }

    /// The labels of the current slice, without margins.
    pub fn current(&self) -> Vec<u16> {
        let mut labels = Vec::with_capacity(self.width * self.height);
        for y in 0..self.height {
            labels.extend_from_slice(&self.labels[self.start(0, y as isize)..][..self.width]);
        }
        labels
    }

    #[inline(always)]
    pub fn set(&mut self, row: &Row, x: usize, length: usize, label: u16) {
        self.labels[row.start + x..][..length].fill(label);
    }

    #[inline(always)]
    pub fn left(&self, row: &Row, x: usize) -> u16 {
        self.labels[row.start + x - 1]
    }

    #[inline(always)]
    pub fn neighbour(&self, row: &Row, x: usize, index: usize) -> u16 {
        self.labels[row.strips[index / STRIP] + x + index % STRIP]
    }

    /// The neighbours that have `label`.
    #[inline(always)]
    pub fn equal(&self, row: &Row, x: usize, label: u16) -> u128 {
        let mut bytes = [[0; 2]; STRIPS / 2];
        for (bytes, pair) in bytes.iter_mut().zip(row.strips.as_chunks::<2>().0) {
            let mut both = [0; LANES];
            both[..STRIP].copy_from_slice(&self.labels[pair[0] + x..][..STRIP]);
            both[STRIP..].copy_from_slice(&self.labels[pair[1] + x..][..STRIP]);
            *bytes = lanes_equal(&both, label).to_le_bytes();
        }
        let mut all = [0; STRIPS];
        all.copy_from_slice(bytes.as_flattened());
        u128::from_le_bytes(all)
    }

    /// How many pixels from the flat pixel `x` on will be flat, provided that they all turn out to
    /// have `label`.
    #[inline(always)]
    pub fn flat_length(&self, row: &Row, x: usize, label: u16, flat: u128) -> usize {
        let mut length = (self.width - x).min(LONGEST_RUN);
        for (strip, bits) in row.strips.iter().zip(flat.to_le_bytes()).take(FLAT_STRIPS).skip(1) {
            if let Some(last) = bits.checked_ilog2() {
                length = run_length(&self.labels[strip + x + last as usize..], label, length);
            }
        }
        length
    }
}

/// How many of the first `labels` are `label`, up to `most`.
#[inline(always)]
pub fn run_length(labels: &[u16], label: u16, most: usize) -> usize {
    let mut length = 0;
    while length < most {
        let Some(vector) = labels[length..].first_chunk::<LANES>() else {
            length += labels[length..].iter().take_while(|&&other| other == label).count();
            break;
        };
        let equal = lanes_equal(vector, label);
        if equal != u16::MAX {
            length += equal.trailing_ones() as usize;
            break;
        }
        length += LANES;
    }
    length.min(most)
}
