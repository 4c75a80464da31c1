//! Finds the best test for a node, from its symbol counts at each value of each feature.

use super::cost::ENTROPIES;
use crate::census::tree::{FeatureSpace, Test};
use crate::coding::math::log2;
use crate::vector::{LANES, lane_sum, lanes, turn_by_turn, vectorised};

/// The joint counts of feature values and symbols among the samples of one node.
pub struct Histogram<'a> {
    feature_space: &'a FeatureSpace,
    /// Indexed by feature, then by its value, then by symbol.
    pub cells: Vec<u32>,
}

/// A test with the counts on its two sides.
pub(super) struct Split {
    pub test: Test,
    pub failed: Vec<u32>,
    pub passed: Vec<u32>,
}

impl<'a> Histogram<'a> {
    pub(super) fn new(feature_space: &'a FeatureSpace) -> Self {
        let levels: usize = feature_space.levels.iter().map(|&levels| usize::from(levels)).sum();
        Self { feature_space, cells: vec![0; levels * feature_space.alphabet] }
    }

    pub fn alphabet(&self) -> usize {
        self.feature_space.alphabet
    }

    /// Where each feature's cells begin.
    fn starts(&self) -> impl Iterator<Item = usize> {
        self.feature_space.levels.iter().scan(0, |next, &levels| {
            Some(std::mem::replace(next, *next + usize::from(levels) * self.feature_space.alphabet))
        })
    }

    /// The features that have more than one level, and where their cells begin.
    pub fn varying_starts(&self) -> Vec<(usize, usize)> {
        self.starts()
            .enumerate()
            .filter(|&(feature, _)| self.feature_space.levels[feature] > 1)
            .collect()
    }

    pub(super) fn subtract(&mut self, part: &Self) {
        let pairs = self.cells.iter_mut().zip(&part.cells);
        vectorised(
            #[inline(always)]
            || {
                for (cell, part) in pairs {
                    *cell = cell.wrapping_sub(*part);
                }
            },
        );
    }

    /// The test that leaves the least entropy. `None` if no test separates the samples.
    pub(super) fn best_split(&self, counts: &[u32]) -> Option<Split> {
        let alphabet = self.alphabet();
        let test = if alphabet == 2 {
            self.best_test(counts, |counts: [u32; 2]| {
                ENTROPIES.of(counts[0]) + ENTROPIES.of(counts[1])
            })?
        } else {
            vectorised(
                #[inline(always)]
                || {
                    self.best_test(
                        counts,
                        #[inline(always)]
                        |counts: [u32; LANES]| {
                            lane_sum(lanes(|lane| rough_entropy(counts[lane]))).into()
                        },
                    )
                },
            )?
        };
        let start = self.starts().nth(test.feature.into())?;
        let mut failed = vec![0; alphabet];
        for row in self.cells[start..].chunks_exact(alphabet).take(usize::from(test.threshold) + 1)
        {
            failed.iter_mut().zip(row).for_each(|(failed, count)| *failed += count);
        }
        let passed = counts.iter().zip(&failed).map(|(count, failed)| count - failed).collect();
        Some(Split { test, failed, passed })
    }

    /// Tries every threshold of every feature, on `N` symbols at a time. `entropies` sums `n · log₂
    /// n` over `N` counts.
    #[inline(always)]
    fn best_test<const N: usize>(
        &self,
        counts: &[u32],
        entropies: impl Fn([u32; N]) -> f64,
    ) -> Option<Test> {
        let total: u32 = counts.iter().sum();
        let counts = counts.as_chunks::<N>().0;
        let counts = &counts[..counts.iter().rposition(|chunk| *chunk != [0; N])? + 1];
        let mut failed = vec![[0; N]; counts.len()];
        let (mut least, mut best) = (f64::MAX, None);
        for (feature, (start, &levels)) in self.starts().zip(&self.feature_space.levels).enumerate()
        {
            failed.fill([0; N]);
            let mut last_total = 0;
            for (threshold, cells) in
                (0..levels - 1).zip(self.cells[start..].chunks_exact(self.alphabet()))
            {
                let mut sums = [0; N];
                for (failed, &cells) in failed.iter_mut().zip(cells.as_chunks::<N>().0) {
                    turn_by_turn();
                    *failed = zip_with(*failed, cells, u32::wrapping_add);
                    sums = zip_with(sums, *failed, u32::wrapping_add);
                }
                let failed_total: u32 = sums.iter().sum();
                if failed_total == total {
                    break;
                }
                if std::mem::replace(&mut last_total, failed_total) == failed_total {
                    continue;
                }
                let mut bits = ENTROPIES.of(failed_total) + ENTROPIES.of(total - failed_total);
                for (&failed, &counts) in failed.iter().zip(counts) {
                    turn_by_turn();
                    bits -=
                        entropies(failed) + entropies(zip_with(counts, failed, u32::wrapping_sub));
                }
                if bits < least {
                    (least, best) = (bits, Some(Test { feature: feature as u8, threshold }));
                }
            }
        }
        best
    }
}

#[inline(always)]
fn zip_with<const N: usize>(
    mut left: [u32; N],
    right: [u32; N],
    join: impl Fn(u32, u32) -> u32,
) -> [u32; N] {
    for index in 0..N {
        left[index] = join(left[index], right[index]);
    }
    left
}

/// `n · log₂ n` in single precision, which vectorises.
#[inline(always)]
fn rough_entropy(count: u32) -> f32 {
    let count = count as i32 as f32;
    count * log2(count + 1e-9)
}
