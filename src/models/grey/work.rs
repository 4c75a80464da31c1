//! How much the study of a plane may take at each effort, and how much its result may ask of a
//! decoder.

use super::features::{FEATURES, Feature, Feature::*};
use super::fitting::Ambition;
use super::matches::ALL_ORDERS;
use super::recipe::Setting;
use super::survey::Budget;
use crate::census::{Growth, Thrift};

pub struct Work {
    /// The predictor of a plane with no guide.
    lone: Ambition,
    /// The median knows nothing of a guide, so a linear expert takes its place.
    guided: Ambition,
    /// A deep plane is mostly noise, where more experts gain little.
    deep: Ambition,
    /// About how many pixels the predictor is fitted to, and the tree is sampled from.
    pub fitted: usize,
    pub surveyed: usize,
    pub budget: Budget,
    pub matching: Matching,
    /// Large subblocks hardly recur in a deep plane, and its matches say little without the gradient.
    pub deep_matching: Matching,
}

/// What differs for a plane with matches.
#[derive(Clone, Copy)]
pub struct Matching {
    pub orders: u8,
    pub calm: u8,
    pub features: &'static [Feature],
}

impl Work {
    pub const QUICK: Self = {
        let lone = Ambition {
            near: 7,
            around: 2,
            experts: 1,
            has_median: true,
            rounds: 2,
            samples: 4_000,
        };
        let matching = Matching {
            orders: 0b0100,
            calm: 15,
            features: &[MatchTrust, MatchIsNeighbour, NearMisses],
        };
        Self {
            lone,
            guided: Ambition { near: 5, experts: 3, has_median: false, ..lone },
            deep: Ambition { near: 5, has_median: false, rounds: 1, ..lone },
            fitted: 24_000,
            surveyed: 24_000,
            budget: Budget {
                features: &[Activity],
                samples: 8_000,
                growth: Growth {
                    thrift: Thrift { least_return: 0.2, bits_per_visit: 0.01 },
                    least_samples: 400,
                },
            },
            matching,
            deep_matching: Matching {
                features: &[Gradient, MatchTrust, MatchIsNeighbour],
                ..matching
            },
        }
    };

    /// Enough to rank the styles as [`Work::THOROUGH`] would.
    pub const TRIAL: Self = {
        let features = &[Gradient, MatchOrder, MatchTrust, MatchIsNeighbour, NearMisses];
        let matching = Matching { orders: 0b1011, calm: 7, features };
        Self {
            deep: Self::QUICK.lone,
            surveyed: 100_000,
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
        let lone = Ambition {
            near: 15,
            around: 10,
            experts: 6,
            has_median: true,
            rounds: 4,
            samples: 40_000,
        };
        let matching = Matching { orders: ALL_ORDERS, calm: 7, features: &FEATURES };
        Self {
            lone,
            guided: Ambition { experts: 7, has_median: false, ..lone },
            deep: Ambition { experts: 4, ..lone },
            fitted: 190_000,
            surveyed: usize::MAX,
            budget: Budget {
                features: &FEATURES,
                samples: 200_000,
                growth: Growth {
                    thrift: Thrift { least_return: 1.3, bits_per_visit: 0.002 },
                    least_samples: 16,
                },
            },
            matching,
            deep_matching: Matching { orders: 0b1010, ..matching },
        }
    };

    pub fn ambition(&self, setting: Setting) -> Ambition {
        let most = match (setting.is_deep(), setting.guides.is_empty()) {
            (true, _) => self.deep,
            (false, true) => self.lone,
            (false, false) => self.guided,
        };
        // A small plane cannot pay for many weights.
        let pixels = setting.front.pixels();
        let near = most.near.min(3 + pixels / 500);
        Ambition {
            near,
            around: most.around.min(near),
            experts: most.experts.min(1 + pixels / 20_000),
            ..most
        }
    }
}
