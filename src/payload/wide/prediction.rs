//! Segments so smooth, or so like the one before, that 16 bits of bins would hide it. Each sample is
//! predicted at full precision. The models code the size of its error, and the rest is stored.

use super::codes::{code_bits, code_real};
use super::grid::Grid;
use super::number::Format;
use crate::coding::{Coder, Damaged};

/// Segments back, columns to the right and rows up. A tap is such a sample, less the one that lies
/// where the base does in the same segment.
const TAPS: [(usize, isize, usize); 18] = [
    (0, -2, 0),
    (0, -3, 0),
    (0, 0, 1),
    (0, -1, 1),
    (0, 1, 1),
    (0, -2, 1),
    (0, 2, 1),
    (0, 0, 2),
    (0, -1, 2),
    (0, 1, 2),
    (0, -2, 2),
    (0, 0, 3),
    (0, 0, 4),
    (1, 0, 0),
    (1, 0, 1),
    (1, -1, 1),
    (1, 1, 1),
    (2, 0, 0),
];
pub const TAP_COUNT: usize = TAPS.len();
/// Two classes to a doubling of an error's size.
pub const MAX_CLASS: u16 = 127;

pub type Taps = [f64; TAP_COUNT];

/// The base of a prediction, which is the sample to the left or else above, and its taps.
#[inline]
pub fn neighbourhood(at: usize, samples: &[u64], format: Format, grid: Grid) -> (u64, Taps) {
    let (x, y) = (at % grid.row / grid.channels, at % grid.slice / grid.row);
    let base = match (x, y) {
        (0, 0) => {
            return (at.checked_sub(grid.slice).map_or(0, |at| samples[at]), [0.0; TAP_COUNT]);
        }
        (0, _) => at - grid.row,
        _ => at - grid.channels,
    };
    let tap = |(back, right, up): (usize, isize, usize)| {
        let column = x.saturating_add_signed(right).min(grid.width - 1);
        let place = at + column * grid.channels - x * grid.channels - up.min(y) * grid.row;
        if back * grid.slice > at || place >= at && (right, up) != (0, 0) {
            return 0.0;
        }
        format.value(samples[place - back * grid.slice])
            - format.value(samples[base - back * grid.slice])
    };
    (samples[base], TAPS.map(tap))
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Predictor {
    pub weights: Taps,
}

impl Predictor {
    /// The low bits of each weight that are zero, since narrower samples have no use for them.
    pub fn dropped_bits(format: Format) -> u32 {
        if format.depth > 32 { 0 } else { 28 }
    }

    pub fn code(&mut self, coder: &mut impl Coder, format: Format) -> Result<(), Damaged> {
        for weight in &mut self.weights {
            if coder.flag(*weight != 0.0) {
                *weight = code_real(coder, *weight, Self::dropped_bits(format))?;
            }
        }
        Ok(())
    }

    /// What is added to the base.
    #[inline]
    pub fn step(&self, taps: &Taps) -> f64 {
        self.weights.iter().zip(taps).fold(0.0, |sum, (weight, tap)| sum + weight * tap)
    }

    #[inline]
    pub fn predict(&self, at: usize, samples: &[u64], format: Format, grid: Grid) -> u64 {
        let (base, taps) = neighbourhood(at, samples, format, grid);
        let step = self.step(&taps);
        let value = format.value(base) + step;
        if step != 0.0 && value.is_finite() { format.nearest(value) } else { base }
    }
}

/// The bits of an error's size below its class, which holds its length and its second bit, and its sign.
#[inline]
pub fn code_error(coder: &mut impl Coder, class: u16, error: i64) -> i64 {
    let stored = u32::from(class / 2).saturating_sub(1);
    let size = u64::from(u32::from(class) - 2 * stored) << stored
        | code_bits(coder, error.unsigned_abs(), stored);
    if size != 0 && coder.raw((error < 0).into(), 1) == 1 {
        size.cast_signed().wrapping_neg()
    } else {
        size.cast_signed()
    }
}
