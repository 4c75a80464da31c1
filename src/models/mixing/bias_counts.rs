//! Tracks the bias of another model in each of many contexts: how much more often a 1 occurred
//! there than that model predicted.

use super::table::ContextTable;
use crate::coding::math::{bound, nearest};

/// Both sums are stored as 24-bit fixed-point numbers, in units of 1/4096.
const SCALE: f32 = 4096.0;
const MIDDLE: i32 = 1 << 23;

/// Follows `N` contexts at a time. For each bit, call `aim`, `predict` and `update`.
pub struct BiasCounts<const N: usize> {
    table: ContextTable<N>,
    /// For the current contexts: decaying sums of the other model's errors, and of its variances
    /// p(1 − p).
    errors: [f32; N],
    variances: [f32; N],
}

impl<const N: usize> BiasCounts<N> {
    pub fn new(size_bits: u32) -> Self {
        Self { table: ContextTable::new(size_bits), errors: [0.0; N], variances: [0.0; N] }
    }

    /// Takes the hashes of the next bit's contexts, and prefetches their slots. Call it as early as
    /// possible.
    #[inline(always)]
    pub fn aim(&mut self, keys: &[u64; N]) {
        self.table.aim(keys);
    }

    /// Fills the first `N` of `inputs` with corrections to the other model's log-odds. Each is a
    /// damped Newton step: the sum of the errors over the sum of the variances.
    #[inline(always)]
    pub fn predict(&mut self, inputs: &mut [f32]) {
        let records = self.table.records();
        for (index, input) in inputs[..N].iter_mut().enumerate() {
            self.errors[index] = ((records[index] as i32) << 8 >> 8) as f32 / SCALE;
            self.variances[index] = (records[index] >> 24) as i32 as f32 / SCALE;
            *input = bound(2.0 * self.errors[index] / (self.variances[index] + 0.75), -8.0, 8.0);
        }
    }

    /// Learns `bit`, to which the other model gave the probability `expected` of being 1.
    #[inline(always)]
    pub fn update(&mut self, bit: bool, expected: f32) {
        let (error, variance) = (f32::from(u8::from(bit)) - expected, expected * (1.0 - expected));
        let keep = 1.0 - (variance + error * error) / 512.0;
        let mut records = [0; N];
        for (index, record) in records.iter_mut().enumerate() {
            let errors = nearest((self.errors[index] * keep + error) * SCALE) & (2 * MIDDLE - 1);
            let variances =
                nearest((self.variances[index] * keep + variance) * SCALE) & (MIDDLE - 1);
            *record = (variances as u64) << 24 | errors as u64;
        }
        self.table.store(records);
    }
}
