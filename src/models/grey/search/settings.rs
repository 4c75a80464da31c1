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
    budget: Budget,
    pub matching: Matching,
    /// Large subblocks hardly recur in a deep plane, and its matches say little without the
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

    /// Enough to rank the styles as [`EffortSettings::THOROUGH`] would.
    pub const TRIAL: Self = {
        let features = &[Gradient, MatchOrder, MatchConfidence, MatchIsNeighbour, NearMisses];
        let matching = Matching { orders: 0b1011, flat: 7, features };
        Self {
            deep: Self::QUICK.lone,
            sampled: usize::MAX,
            budget: Budget {
                features: &[Activity, Gradient],
                samples: 16_000,
                ..Self::QUICK.budget
            },
            matching,
            deep_matching: matching,
            ..Self::QUICK
        }
    };

    /// Enough to show whether earlier slices help, which takes many taps on them.
    pub const SLICE_TRIAL: Self = {
        let lone = FitLimits { near: 11, around: 10, samples: 8_000, ..Self::QUICK.lone };
        Self { lone, referring: lone, deep: lone, fitted: usize::MAX, ..Self::TRIAL }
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

    pub fn budget(&self, info: PlaneInfo) -> Budget {
        let mut b = self.budget;
        if b.samples >= 200_000 {
            if info.earlier_planes.is_empty() {
                b.samples = crate::tune("SA", 200000.) as usize;
                b.growth.penalty.bits_per_visit = crate::tune("GV", 0.002) as f64;
            } else {
                b.samples = crate::tune("RSA", 100000.) as usize;
                b.growth.penalty.bits_per_visit = crate::tune("RGV", 0.002) as f64;
            }
        }
        b
    }

    pub fn limits(&self, info: PlaneInfo) -> FitLimits {
        let most = match (info.is_deep(), info.reference_count() == 0) {
            (true, _) => self.deep,
            (false, true) => self.lone,
            (false, false) => self.referring,
        };
        let t = |n, d: usize| crate::tune(n, d as f32) as usize;
        let most = if most.rounds < 4 {
            most
        } else if info.earlier_slices > 0 {
            FitLimits {
                near: t("TN", 15),
                around: t("TA", 10),
                experts: t("TE", 4),
                has_median: t("TM", 1) > 0,
                rounds: t("TR", 4),
                samples: t("TS", 40000),
            }
        } else if info.reference_count() > 0 {
            FitLimits {
                near: t("RN", 11),
                around: t("RA", 6),
                experts: t("RE", 4),
                has_median: t("RM", 1) > 0,
                rounds: t("RR", 3),
                samples: t("RS", 24000),
            }
        } else {
            FitLimits {
                near: t("LN", 15),
                experts: t("LE", most.experts),
                has_median: t("LM", 1) > 0,
                rounds: t("LR", 4),
                samples: t("LS", 40000),
                ..most
            }
        };
        // A small plane cannot pay for many weights.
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

impl PlaneInfo<'_> {
    pub fn is_deep(self) -> bool {
        self.max_value > 511
    }
}
