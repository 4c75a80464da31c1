//! The encoder's estimates of code lengths, in bits.

use crate::coding::math::log2;
use std::f64::consts::{LOG2_E, TAU};
use std::sync::LazyLock;

/// A table of `n · log₂ n`. The entropy of a histogram is that of its total minus those of its
/// counts.
pub struct Entropies(Vec<f32>);

pub static ENTROPIES: LazyLock<Entropies> =
    LazyLock::new(|| Entropies((0..4096).map(|n| Entropies::compute(n) as f32).collect()));

impl Entropies {
    #[inline(always)]
    pub fn of(&self, n: u32) -> f64 {
        self.0.get(n as usize).map_or_else(|| Self::compute(n), |&small| small.into())
    }

    /// Uses double precision, since the gain of a split is a small difference between these large
    /// numbers.
    fn compute(n: u32) -> f64 {
        let whole = n.max(1).ilog2();
        let mantissa = f64::from(n) / f64::from(1u32 << whole);
        let ratio = (mantissa - 1.0) / (mantissa + 1.0);
        let terms = [1.0 / 15.0, 1.0 / 13.0, 1.0 / 11.0, 1.0 / 9.0, 1.0 / 7.0, 0.2, 1.0 / 3.0, 1.0];
        let series = terms.iter().fold(0.0, |sum, term| sum * (ratio * ratio) + term);
        f64::from(n) * (f64::from(whole) + 2.0 * LOG2_E * ratio * series)
    }
}

/// log₂ n!, by Stirling's formula.
fn log_factorial(n: u32) -> f64 {
    if n < 2 {
        return 0.0;
    }
    let size = f64::from(n);
    ENTROPIES.of(n)
        + LOG2_E * (1.0 / (12.0 * size) - size)
        + 0.5 * f64::from(log2((TAU * size) as f32))
}

/// The bits that it takes to draw all these counts without replacement: log₂ of the multinomial
/// coefficient.
pub fn draw_bits(counts: &[u32]) -> f64 {
    log_factorial(counts.iter().sum())
        - counts.iter().map(|&count| log_factorial(count)).sum::<f64>()
}

/// What a test must save to be kept.
#[derive(Clone, Copy)]
pub struct SplitPenalty {
    /// It must save this multiple of the bits that it takes to send.
    pub least_return: f64,
    /// It must also save this many bits for each pixel that reaches it, to pay for a decoder's
    /// time.
    pub bits_per_visit: f64,
}

impl SplitPenalty {
    /// Keeps every test that saves anything.
    pub const BREAK_EVEN: Self = Self { least_return: 1.0, bits_per_visit: 0.0 };

    /// For a large tree of many symbols. It drops the weakest tests, which together save 0.2% of
    /// the size and take a sixth of a decoder's time.
    pub const FOR_QUICK_WALKS: Self = Self { least_return: 1.5, bits_per_visit: 0.004 };

    /// For a tree whose counts are learnt. Mixing finds most of what a weak test would.
    pub const FOR_MIXING: Self = Self { least_return: 8.0, bits_per_visit: 0.0 };

    /// The bits that a test with these counts on its two sides must save.
    pub(super) fn price(self, failed: &[u32], passed: &[u32]) -> f64 {
        let visits: u32 = failed.iter().chain(passed).sum();
        self.least_return * split_bits(failed, passed) + self.bits_per_visit * f64::from(visits)
    }
}

/// The estimated bits of sending a test, and the counts of one of its children.
fn split_bits(failed: &[u32], passed: &[u32]) -> f64 {
    const TEST_BITS: f32 = 8.0;
    // With many symbols each count is predicted from those before it, and so costs less.
    let (slope, base) = if failed.len() == 2 { (1.0, 2.5) } else { (0.65, 2.0) };
    let pairs = failed.iter().zip(passed).filter(|&(failed, passed)| failed + passed > 0);
    pairs
        .fold(TEST_BITS, |bits, (&failed, &passed)| {
            bits + base + slope * log2((failed.min(passed) + 1) as f32)
        })
        .into()
}
