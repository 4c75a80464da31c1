//! How much the study of a plane may take at each effort, and how much its result may ask of a
//! decoder.

use super::fitting::FitLimits;
use super::sampling::Budget;
use crate::census::search::{Growth, SplitPenalty};
use crate::models::grey::context::Feature::*;
use crate::models::grey::context::{ALL_ORDERS, FEATURES, Feature, PlaneInfo};

pub struct EffortSettings {
    /// The predictor of a plane with no reference.
    lone: FitLimits,
    /// The median knows nothing of a reference, so a linear expert takes its place.
    referring: FitLimits,
    /// A deep plane is mostly noise, where more experts gain little.
    deep: FitLimits,
    /// About how many pixels the predictor is fitted to, and the tree is sampled from.
    pub fitted: usize,
    pub sampled: usize,
    pub budget: Budget,
    pub matching: Matching,
    /// Large subblocks hardly recur in a deep plane, and its matches weight little without the
    /// gradient.
    pub deep_matching: Matching,
}

/// What differs for a plane with matches.
#[derive(Clone, Copy)]
pub struct Matching {
    pub orders: u8,
    pub flat: u8,
    pub features: &'static [Feature],
}

impl EffortSettings {
    pub const QUICK: Self = {
        let lone = FitLimits {
            near: 7,
            around: 2,
            experts: 1,
            has_median: true,
            rounds: 2,
            samples: 4_000,
        };
        let matching = Matching {
            orders: 0b0100,
            flat: 15,
            features: &[MatchConfidence, MatchIsNeighbour, NearMisses],
        };
        Self {
            lone,
            referring: FitLimits { near: 5, experts: 3, has_median: false, ..lone },
            deep: FitLimits { near: 5, has_median: false, rounds: 1, ..lone },
            fitted: 24_000,
            sampled: 24_000,
            budget: Budget {
                features: &[Activity],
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

    /// Enough to rank the styles as [`EffortSettings::THOROUGH`] would.
    pub const TRIAL: Self = {
        let features = &[Gradient, MatchOrder, MatchConfidence, MatchIsNeighbour, NearMisses];
        let matching = Matching { orders: 0b1011, flat: 7, features };
        Self {
            deep: Self::QUICK.lone,
            sampled: 100_000,
            budget: Budget {
                features: &[Activity, Gradient],
                samples: 30_000,
                ..Self::QUICK.budget
            },
            matching,
            deep_matching: matching,
            ..Self::QUICK
        }
    };

    pub const THOROUGH: Self = {
        let lone = FitLimits {
            near: 15,
            around: 10,
            experts: 6,
            has_median: true,
            rounds: 4,
            samples: 40_000,
        };
        let matching = Matching { orders: ALL_ORDERS, flat: 7, features: &FEATURES };
        Self {
            lone,
            referring: FitLimits { experts: 7, has_median: false, ..lone },
            deep: FitLimits { experts: 4, ..lone },
            fitted: 190_000,
            sampled: usize::MAX,
            budget: Budget {
                features: &FEATURES,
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

    pub fn limits(&self, info: PlaneInfo) -> FitLimits {
        let most = match (info.is_deep(), info.references.is_empty()) {
            (true, _) => self.deep,
            (false, true) => self.lone,
            (false, false) => self.referring,
        };
        // A small plane cannot pay for many weights.
        let pixels = info.front.pixels();
        let near = most.near.min(3 + pixels / 500);
        FitLimits {
            near,
            around: most.around.min(near),
            experts: most.experts.min(1 + pixels / 20_000),
            ..most
        }
    }
}

impl PlaneInfo<'_> {
    pub fn is_deep(self) -> bool {
        self.max_value > 255
    }
}
