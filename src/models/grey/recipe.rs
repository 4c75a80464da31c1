//! What a scan is told: the setting of a plane, and the recipe that foretells its pixels.

use super::features::Feature;
use super::neighbours::Plane;
use super::predictor::Predictor;
use super::wavefront::Wavefront;

/// What is fixed about a plane before anything is read of it.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub front: Wavefront,
    pub max_value: u16,
    pub guides: &'a [Plane],
    /// Whether this plane will guide another, which needs its errors.
    pub is_guide: bool,
}

impl Setting<'_> {
    pub fn is_deep(self) -> bool {
        self.max_value > 255
    }
}

/// How the pixels of a plane are foretold.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub predictor: Predictor,
    /// One bit for each size of subblock to match.
    pub match_orders: u8,
    /// A group is calm if no pixel's mean error nearby, with its guides' errors, reaches
    /// 2^(calm − 13). With zero, none is.
    pub calm: u8,
}

impl Recipe {
    pub fn name(&self) -> &'static str {
        match (self.predictor.is_linear(), self.match_orders != 0) {
            (false, false) => "median",
            (false, true) => "median with matches",
            (true, false) => "linear",
            (true, true) => "linear with matches",
        }
    }

    /// Whether a feature can vary under this recipe.
    pub fn informs(&self, feature: Feature, setting: Setting) -> bool {
        match feature {
            Feature::Fraction => self.predictor.is_linear(),
            Feature::Dissent => self.predictor.is_blend(),
            Feature::GuideError | Feature::GuideActivity => !setting.guides.is_empty(),
            _ => (feature as u8) < Feature::MatchOrder as u8 || self.match_orders != 0,
        }
    }
}
