//! The score of a window: a weighted sum of its bits, fitted to foretell the pixel.
//!
//! One test on it does the work of many on single pixels, which keeps the tree small and shallow.

use super::template::{Band, PAD, Template};
use super::window::{BITS, BYTES, LEFT, PLACE, ROW, SCORE_LEVELS, Window};
use crate::coding::{Coder, Numbers};
use crate::vector::{LANES, lanes, turn_by_turn};

/// Weights are in twelfths of a bit of log-odds, and a level spans four of them.
pub const UNITS_PER_BIT: f32 = 12.0;
pub const MAX_WEIGHT: u16 = 127;
pub const MAX_BIAS: u16 = 4095;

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

/// Works out scores from sums that are ready for each value of each byte.
pub struct Scorer {
    /// For each band and each value of one of its columns, what that column gives the pixels
    /// around it, from left to right, between zeros. One load then serves a vector of pixels.
    by_column: Vec<[[i16; 3 * LANES]; 256]>,
    /// For each byte of a window. Those of the row byte have the bias in them.
    by_byte: [[i16; 256]; BYTES],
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
        Self {
            by_column,
            by_byte: std::array::from_fn(|index| sums(index, if index == ROW { bias } else { 0 })),
        }
    }

    /// What the columns and the row byte give a vector of pixels from `x`.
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
        sums
    }

    /// The score of a pixel, from what [`Scorer::of_columns`] gave it.
    #[inline(always)]
    pub fn finish(&self, of_columns: i16, left: u16, place: u8) -> u8 {
        let of = |byte: usize, value: u8| i32::from(self.by_byte[byte][usize::from(value)]);
        level(
            i32::from(of_columns)
                + of(PLACE, place)
                + of(LEFT + 1, (left >> 8) as u8)
                + of(LEFT, left as u8),
        )
    }

    /// The score of a whole window, the plain way.
    pub fn of_window(&self, window: &Window) -> u8 {
        level(
            self.by_byte
                .iter()
                .zip(window.0)
                .map(|(sums, byte)| i32::from(sums[usize::from(byte)]))
                .sum(),
        )
    }
}

#[inline(always)]
fn level(sum: i32) -> u8 {
    (sum >> 2).clamp(0, i32::from(SCORE_LEVELS) - 1) as u8
}
