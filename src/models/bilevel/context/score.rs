//! The *score* of a window: a quantised weighted sum of its bits, fitted by logistic regression to
//! predict the pixel.
//!
//! One test of the score does the work of many tests of single pixels, which keeps the tree small
//! and shallow.

use super::template::{Band, PAD, Template};
use super::window::{BITS, BYTES, LEFT, PLACE, ROW, SCORE_LEVELS, Window};
use crate::coding::{Coder, Numbers};
use crate::vector::{LANES, lanes, turn_by_turn, whole};

/// How many pixels are taken one by one before the next test for a flat run.
pub const CHUNK: usize = 8;

/// Weights are in twelfths of a bit of log-odds. One level of the score spans four such units.
pub const UNITS_PER_BIT: f32 = 12.0;
pub const MAX_WEIGHT: u16 = 127;
pub const MAX_BIAS: u16 = 4095;

/// The weights of the score, which are sent with each patch set.
#[derive(Clone)]
pub struct Weights {
    pub bias: i32,
    pub of_bits: [i32; BITS],
}

impl Default for Weights {
    fn default() -> Self {
        Self { bias: 0, of_bits: [0; BITS] }
    }
}

impl Weights {
    pub fn code(&mut self, coder: &mut impl Coder) {
        self.bias = Numbers::default().code_signed(coder, self.bias, MAX_BIAS);
        let mut sizes: [Numbers; 3] = Default::default();
        let mut last = 0;
        for weight in &mut self.of_bits {
            *weight = sizes[last].code_signed(coder, *weight, MAX_WEIGHT);
            last = usize::from(*weight != 0) + usize::from(weight.abs() > 3);
        }
    }
}

/// Computes scores from tables that hold the partial sum for each value of each byte of a window.
pub struct Scorer {
    /// For each band and each value of a column byte, what that column adds to the sums of the
    /// pixels around it, from left to right and padded with zeros. One unaligned load then serves a
    /// vector of pixels.
    by_column: Vec<[[i16; 3 * LANES]; 256]>,
    /// The partial sum for each byte of a window. That of the `ROW` byte includes the bias.
    by_byte: [[i16; 256]; BYTES],
    /// What the pixels of a chunk get from pixels to their left: those in the chunk, the 8 before
    /// it, and the 8 before those.
    by_left: [[[i16; CHUNK]; 256]; 3],
    /// What the pixels of a chunk on a page get from their `PLACE` bytes, indexed by that of the
    /// first.
    by_phase: [[i16; CHUNK]; 8],
}

impl Scorer {
    pub fn new(weights: &Weights, bands: &[Band]) -> Self {
        let sums = |index: usize, bias: i32| {
            let mut sums = [bias as i16; 256];
            for byte in 1..256usize {
                sums[byte] = sums[byte & (byte - 1)]
                    + weights.of_bits[8 * index + byte.trailing_zeros() as usize] as i16;
            }
            sums
        };
        let mut by_column = vec![[[0; 3 * LANES]; 256]; bands.len()];
        let mut next = 0;
        for (rows, band) in by_column.iter_mut().zip(bands) {
            for column in 0..band.width {
                rows.iter_mut()
                    .zip(sums(next + column, 0))
                    .for_each(|(row, sum)| row[2 * LANES - 1 - column] = sum);
            }
            next += band.width;
        }
        let bias = weights.bias + 2 * i32::from(SCORE_LEVELS);
        let by_byte: [_; BYTES] =
            std::array::from_fn(|index| sums(index, if index == ROW { bias } else { 0 }));
        let of_left = |left: usize| by_byte[LEFT][left % 256] + by_byte[LEFT + 1][left / 256 % 256];
        let of_line = |line: usize| std::array::from_fn(|step| of_left(line >> (CHUNK - step)));
        let by_left = [0, 1, 2].map(|back| {
            std::array::from_fn(|byte| match back {
                0 => of_line((byte as u8).reverse_bits().into()),
                _ => of_line(byte << (8 * back)),
            })
        });
        let by_phase = std::array::from_fn(|first| {
            std::array::from_fn(|step| by_byte[PLACE][(first + step) % 8])
        });
        Self { by_column, by_byte, by_left, by_phase }
    }

    /// What the columns and the `ROW` byte add to the sums of 16 pixels from `x`.
    #[inline(always)]
    pub fn of_columns<S: Template>(
        &self,
        template: &S,
        above: &[u8],
        x: usize,
        row: u8,
    ) -> [i16; LANES] {
        let mut sums = [self.by_byte[ROW][usize::from(row)]; LANES];
        for (index, band) in S::BANDS.iter().enumerate() {
            let (rows, columns) = (
                &self.by_column[index],
                &template.band(index, above)[x + PAD - band.back..][..band.width + LANES - 1],
            );
            for (column, &byte) in columns.iter().enumerate() {
                turn_by_turn();
                let part = &rows[usize::from(byte)][2 * LANES - 1 - column..][..LANES];
                sums = lanes(|lane| sums[lane].wrapping_add(part[lane]));
            }
        }
        whole(sums)
    }

    /// Adds the terms for the `PLACE` bytes and for the pixels left of a chunk to its sums from
    /// [`Scorer::of_columns`].
    #[inline(always)]
    pub fn complete<S: Template>(
        &self,
        mut sums: [i16; CHUNK],
        template: &S,
        x: usize,
        left: u16,
    ) -> [i16; CHUNK] {
        let mut places = self.by_phase[x % 8];
        if !S::IS_PAGE {
            for (step, place) in places.iter_mut().enumerate() {
                *place = self.by_byte[PLACE][usize::from(template.place(x + step))];
            }
        }
        let (near, far) =
            (self.by_left[1][usize::from(left % 256)], self.by_left[2][usize::from(left / 256)]);
        for step in 0..CHUNK {
            sums[step] += places[step] + near[step] + far[step];
        }
        sums
    }

    /// What a pixel gets from the `recent` pixels of its own chunk, the nearest in bit 0.
    #[inline(always)]
    pub fn of_recent(&self, recent: u8) -> i16 {
        self.by_byte[LEFT][usize::from(recent)]
    }

    /// [`Self::of_recent`] for all the `pixels` of a chunk at once, the first in bit 0.
    #[inline(always)]
    pub fn of_own(&self, pixels: u8) -> [i16; CHUNK] {
        self.by_left[0][usize::from(pixels)]
    }

    /// The score of a whole window, computed directly.
    pub fn of_window(&self, window: &Window) -> u8 {
        level(self.by_byte.iter().zip(window.0).map(|(sums, byte)| sums[usize::from(byte)]).sum())
            as u8
    }
}

/// Quantises a sum to a score. Sums fit in 16 bits because the weights and the bias are bounded.
#[inline(always)]
pub fn level(sum: i16) -> u16 {
    (sum >> 2).clamp(0, i16::from(SCORE_LEVELS) - 1) as u16
}
