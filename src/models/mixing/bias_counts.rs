//! Running counts beside what was expected: how much more often a one came, in each of many
//! contexts, than some other model said it would.

use super::table::Table;
use crate::coding::math::{bound, nearest};

/// Both sums are kept as 24-bit integers of this many parts to one.
const SCALE: f32 = 4096.0;
const MIDDLE: i32 = 1 << 23;

pub struct BiasCounts<const N: usize> {
    table: Table<N>,
    /// Fading sums of the errors, and of the variances that were expected.
    errors: [f32; N],
    variances: [f32; N],
}

impl<const N: usize> BiasCounts<N> {
    pub fn new(size_bits: u32) -> Self {
        Self { table: Table::new(size_bits), errors: [0.0; N], variances: [0.0; N] }
    }

    /// Names the contexts of the next prediction. The sooner, the less it waits for memory.
    #[inline(always)]
    pub fn aim(&mut self, names: &[u64; N]) {
        self.table.aim(names);
    }

    /// Fills the first `N` of `inputs` with what to add to the other model's log-odds.
    #[inline(always)]
    pub fn predict(&mut self, inputs: &mut [f32]) {
        let records = self.table.records();
        for (index, input) in inputs[..N].iter_mut().enumerate() {
            self.errors[index] = ((records[index] as i32) << 8 >> 8) as f32 / SCALE;
            self.variances[index] = (records[index] >> 24) as i32 as f32 / SCALE;
            *input = bound(2.0 * self.errors[index] / (self.variances[index] + 0.75), -8.0, 8.0);
        }
    }

    /// Counts `bit`, to which the other model gave the probability `expected` of being set.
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
