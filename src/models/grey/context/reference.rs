//! References: the earlier planes of the same pixels, or earlier slices of the same plane, that a
//! slice is predicted from. A reference is fully decoded, so its neighbours on all sides can be
//! read.

use super::ring::Ring;
use super::wavefront::{Cell, SKEW, Wavefront};
use crate::coding::math::bound;

/// How many diagonals ahead the farthest neighbour in a reference lies.
pub const LOOKAHEAD: usize = 4;

pub const MAX_REFERENCES: usize = 2;

/// The pixels of one slice, in the order of the scan: diagonal by diagonal.
#[derive(Clone, Default)]
pub struct PlaneSlice {
    pub values: Vec<u16>,
    /// Each value minus its unrounded prediction. Empty unless a later plane refers to this one.
    pub errors: Vec<f32>,
}

/// Feeds a reference into rings, [`LOOKAHEAD`] diagonals ahead of the scan.
pub struct Reference<'a> {
    known_values: &'a [u16],
    /// Empty for an earlier slice, for which the median predictor's errors are computed instead.
    /// Its real errors would depend on the very predictor that the encoder is fitting to them.
    known_errors: &'a [f32],
    diagonals_read: usize,
    pixels_read: usize,
    pub values: Ring<f32>,
    pub errors: Ring<f32>,
}

impl<'a> Reference<'a> {
    pub fn new(front: Wavefront, known_values: &'a [u16], known_errors: &'a [f32]) -> Self {
        Self {
            known_values,
            known_errors,
            diagonals_read: 0,
            pixels_read: 0,
            values: Ring::new(front),
            errors: Ring::new(front),
        }
    }

    /// Fills the rings with all that `diagonal` can see. Past the last diagonal, the last pixel
    /// repeats.
    #[inline(always)]
    pub fn advance(&mut self, front: Wavefront, diagonal: usize) {
        while self.diagonals_read <= diagonal + LOOKAHEAD {
            let start = self.pixels_read.min(front.pixels() - front.tiles);
            let length = front.places(self.diagonals_read).len().max(front.tiles);
            let first = front.first_cell(self.diagonals_read);
            let cells = first..first + length;
            for (cell, &value) in
                self.values.cells(cells.clone()).iter_mut().zip(&self.known_values[start..])
            {
                *cell = value.into();
            }
            if self.known_errors.is_empty() {
                self.work_out_errors(front, first, length);
            } else {
                self.errors
                    .cells(cells.clone())
                    .copy_from_slice(&self.known_errors[start..][..length]);
            }
            self.values.seal(cells.clone());
            self.errors.seal(cells);
            self.pixels_read += length;
            self.diagonals_read += 1;
        }
    }

    /// Computes the median predictor's errors on the next diagonal. They are zero on the first few
    /// diagonals, and past the last.
    #[inline(always)]
    fn work_out_errors(&mut self, front: Wavefront, first: usize, length: usize) {
        let (diagonal, errors) = (self.diagonals_read, self.errors.cells(first..first + length));
        if diagonal <= SKEW || diagonal >= front.diagonals() {
            return errors.fill(0.0);
        }
        let neighbours = |left: usize, up: usize| {
            let origin = front.origin(diagonal - left - SKEW * up);
            let place = front.places(diagonal).start.wrapping_sub(up * front.tiles);
            self.values.span(origin.wrapping_add(place as Cell), length)
        };
        let (values, wests, norths, corners) =
            (neighbours(0, 0), neighbours(1, 0), neighbours(0, 1), neighbours(1, 1));
        for index in 0..length {
            errors[index] =
                values[index] - median_guess(wests[index], norths[index], corners[index]);
        }
    }
}

/// The median predictor of JPEG-LS: the median of W, N and W + N − NW.
#[inline(always)]
pub fn median_guess(west: f32, north: f32, corner: f32) -> f32 {
    let (low, high) = if west < north { (west, north) } else { (north, west) };
    bound(west + north - corner, low, high)
}
