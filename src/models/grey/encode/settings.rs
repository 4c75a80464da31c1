//! The limits of the encoder's study at each effort. They bound the encoder's time, and through the
//! size of the predictor and the tree, the decoder's.

use super::fitting::FitLimits;
use super::probe::Probe;
use super::sampling::TreeBudget;
use crate::census::encode::{Growth, SplitPenalty};
use crate::models::grey::context::Feature::*;
use crate::models::grey::context::{ALL_ORDERS, AROUND, FEATURES, Feature, ScanInfo};

/// The most samples for the tree of a channel after the first.
const MOST_FURTHER_SAMPLES: usize = 100_000;

/// A later channel whose entropy is above this many bits a sample is mostly noise. Two experts are
/// enough for it.
const NOISY_BITS: f32 = 2.0;

/// The limits for one effort, or for one kind of trial.
pub struct EffortSettings {
    /// The predictor of a plane with no reference.
    lone: FitLimits,
    /// The predictor of a later channel, which has less to gain.
    referring: FitLimits,
    /// The same, for a channel above [`NOISY_BITS`].
    noisy_referring: FitLimits,
    /// The predictor of slices that are predicted from earlier slices.
    stacked: FitLimits,
    /// The predictor of a plane of more than 9 bits. Its residuals are mostly noise, so more
    /// experts gain little.
    deep: FitLimits,
    /// The sizes of the excerpts, in pixels: for fitting a predictor, for doing so in a long stack
    /// of frames, and for sampling a tree.
    pub fitted: usize,
    pub fitted_in_stack: usize,
    pub sampled: usize,
    budget: TreeBudget,
    pub matching: Matching,
    /// In a plane of more than 9 bits large contexts hardly recur, and the tree needs the gradient
    /// to judge a match.
    pub deep_matching: Matching,
}

/// The settings of a plane with a match model. `orders` and `flat` go into its `PlaneModel`.
#[derive(Clone, Copy)]
pub struct Matching {
    pub orders: u8,
    pub flat: u8,
    pub features: &'static [Feature],
}

impl EffortSettings {
    /// For `--fast`.
    pub const QUICK: Self = {
        let lone = FitLimits {
            near: 7,
            around: 2,
            experts: 1,
            has_median: true,
            rounds: 2,
            samples: 4_000,
        };
        let referring = FitLimits { near: 5, experts: 3, has_median: false, ..lone };
        let matching = Matching {
            orders: 0b0100,
            flat: 15,
            features: &[MatchConfidence, MatchIsNeighbour, NearMisses],
        };
        Self {
            lone,
            referring,
            noisy_referring: referring,
            stacked: referring,
            deep: FitLimits { near: 5, has_median: false, rounds: 1, ..lone },
            fitted: 24_000,
            fitted_in_stack: 24_000,
            sampled: 24_000,
            budget: TreeBudget {
                features: &[Activity],
                busy: 1.0,
                samples: 8_000,
                growth: Growth {
                    penalty: SplitPenalty { least_return: 0.2, bits_per_visit: 0.01 },
                    least_samples: 400,
                },
            },
            matching,
            deep_matching: Matching {
                features: &[Gradient, MatchConfidence, MatchIsNeighbour],
                ..matching
            },
        }
    };

    /// For choosing a style: just enough to rank the styles as [`EffortSettings::THOROUGH`] would.
    pub const TRIAL: Self = {
        let features = &[Gradient, MatchOrder, MatchConfidence, MatchIsNeighbour, NearMisses];
        let matching = Matching { orders: 0b1011, flat: 7, features };
        Self {
            deep: Self::QUICK.lone,
            sampled: usize::MAX,
            budget: TreeBudget {
                features: &[Activity, Gradient],
                samples: 16_000,
                ..Self::QUICK.budget
            },
            matching,
            deep_matching: matching,
            ..Self::QUICK
        }
    };

    /// For deciding whether to predict from earlier slices. Their gain shows only with many taps.
    pub const SLICE_TRIAL: Self = {
        let lone = FitLimits { near: 11, around: 10, samples: 8_000, ..Self::QUICK.lone };
        Self {
            lone,
            referring: lone,
            noisy_referring: lone,
            stacked: lone,
            deep: lone,
            fitted: usize::MAX,
            fitted_in_stack: usize::MAX,
            ..Self::TRIAL
        }
    };

    /// For the default effort and `--best`.
    pub const THOROUGH: Self = {
        let lone = FitLimits {
            near: 15,
            around: 10,
            experts: 6,
            has_median: true,
            rounds: 4,
            samples: 40_000,
        };
        let referring =
            FitLimits { near: 11, around: 6, experts: 4, rounds: 3, samples: 24_000, ..lone };
        let matching = Matching { orders: ALL_ORDERS, flat: 7, features: &FEATURES };
        Self {
            lone,
            referring,
            noisy_referring: FitLimits { experts: 2, has_median: false, ..referring },
            stacked: FitLimits { around: AROUND.len(), experts: 7, ..lone },
            deep: FitLimits { experts: 4, ..lone },
            fitted: 190_000,
            fitted_in_stack: 500_000,
            sampled: usize::MAX,
            budget: TreeBudget {
                features: &FEATURES,
                busy: 1.0,
                samples: 200_000,
                growth: Growth {
                    penalty: SplitPenalty { least_return: 1.3, bits_per_visit: 0.002 },
                    least_samples: 16,
                },
            },
            matching,
            deep_matching: Matching { orders: 0b1010, ..matching },
        }
    };

    pub fn budget(&self, info: ScanInfo) -> TreeBudget {
        let most = if info.earlier_planes.is_empty() { usize::MAX } else { MOST_FURTHER_SAMPLES };
        TreeBudget { samples: self.budget.samples.min(most), ..self.budget }
    }

    /// The size of the predictor to fit to a slice run.
    pub fn limits(&self, info: ScanInfo, probe: &Probe) -> FitLimits {
        let most = if info.earlier_slices > 0 {
            self.stacked
        } else if info.reference_count() > 0 && probe.entropy > NOISY_BITS {
            self.noisy_referring
        } else if info.reference_count() > 0 {
            self.referring
        } else if info.is_deep() {
            self.deep
        } else {
            self.lone
        };
        // In a small plane, many coefficients would cost more bits than they save.
        let pixels = info.pixels();
        let near = most.near.min(3 + pixels / 500);
        FitLimits {
            near,
            around: most.around.min(near),
            experts: most.experts.min(1 + pixels / 20_000),
            ..most
        }
    }
}

impl ScanInfo<'_> {
    /// Whether the plane has more than 9 bits.
    pub fn is_deep(self) -> bool {
        self.max_value > 511
    }
}
