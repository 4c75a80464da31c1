//! Linear prediction at full precision, for segments so smooth, or so like the previous one, that
//! 16 bits of bins would hide the correlation. The models code the magnitude class of each error,
//! and its other bits are stored raw.

use super::Grid;
use super::codes::{code_bits, code_real};
use super::number::SampleFormat;
use crate::coding::{Coder, Damaged};

/// Each tap's offset: segments back, columns right and rows up. The tap's value is that sample
/// minus the sample at the base's position in the same segment.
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
/// The largest class of an error. There are two classes per octave.
pub const MAX_CLASS: u16 = 127;

pub type Taps = [f64; TAP_COUNT];

/// The base of the prediction at `at` (the sample to the left, or else the one above) and its taps.
#[inline]
pub fn neighbourhood(at: usize, samples: &[u64], format: SampleFormat, grid: Grid) -> (u64, Taps) {
    let (x, y) = (at % grid.row / grid.channels, at % grid.segment_samples / grid.row);
    let base = match (x, y) {
        (0, 0) => {
            return (
                at.checked_sub(grid.segment_samples).map_or(0, |at| samples[at]),
                [0.0; TAP_COUNT],
            );
        }
        (0, _) => at - grid.row,
        _ => at - grid.channels,
    };
    let tap = |(back, right, up): (usize, isize, usize)| {
        let column = x.saturating_add_signed(right).min(grid.width - 1);
        let place = at + column * grid.channels - x * grid.channels - up.min(y) * grid.row;
        if back * grid.segment_samples > at || place >= at && (right, up) != (0, 0) {
            return 0.0;
        }
        format.value(samples[place - back * grid.segment_samples])
            - format.value(samples[base - back * grid.segment_samples])
    };
    (samples[base], TAPS.map(tap))
}

/// The weights of the taps for one segment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Predictor {
    pub weights: Taps,
}

impl Predictor {
    /// How many low bits of each weight are not stored, since samples of up to 32 bits do not need
    /// them.
    pub fn dropped_bits(format: SampleFormat) -> u32 {
        if format.depth > 32 { 0 } else { 28 }
    }

    pub fn code(&mut self, coder: &mut impl Coder, format: SampleFormat) -> Result<(), Damaged> {
        for weight in &mut self.weights {
            if coder.flag(*weight != 0.0) {
                *weight = code_real(coder, *weight, Self::dropped_bits(format))?;
            }
        }
        Ok(())
    }

    /// The weighted sum of the taps, which is added to the base.
    #[inline]
    pub fn step(&self, taps: &Taps) -> f64 {
        self.weights.iter().zip(taps).fold(0.0, |sum, (weight, tap)| sum + weight * tap)
    }

    #[inline]
    pub fn predict(&self, at: usize, samples: &[u64], format: SampleFormat, grid: Grid) -> u64 {
        let (base, taps) = neighbourhood(at, samples, format, grid);
        let step = self.step(&taps);
        let value = format.value(base) + step;
        if step != 0.0 && value.is_finite() { format.nearest(value) } else { base }
    }
}

/// Codes what the `class` of an error leaves open: the bits below its top two, and its sign.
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
