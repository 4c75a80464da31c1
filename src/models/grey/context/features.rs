//! The features of a pixel's neighbourhood that a tree may test. JPEG XL calls them properties.
//!
//! The paper counts exact blocks, but blocks of many levels hardly ever recur. So the census counts
//! classes of neighbourhoods, told apart by these small numbers. `measure.rs` computes them.

use super::matches::{CONFIDENCE_LEVELS, ORDERS};
use super::plane::ScanInfo;
use crate::version::{Capability, Version};

/// A feature's place in this list is its number in the format. "Error" is a value minus its
/// prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// The expected error magnitude, from `WideError`, `Gradient`, `ReferenceActivity` and
    /// `Spread`.
    Activity,
    /// The mean error magnitude at W and N.
    NearError,
    /// A mean of error magnitudes that decays with distance.
    WideError,
    /// The absolute differences between W, NW, N and NE.
    Gradient,
    /// The prediction itself, in 64 steps.
    Brightness,
    /// How far the blend moved when it was rounded or snapped.
    Fraction,
    /// The signed error at W.
    WestError,
    NorthError,
    /// The value of W minus this pixel's prediction. The next three are alike.
    WestOffset,
    NorthOffset,
    NorthWestOffset,
    NorthEastOffset,
    /// How much the experts disagree.
    Spread,
    /// The signed error at this pixel in the last reference.
    ReferenceError,
    /// The error magnitudes around this pixel in the last reference.
    ReferenceActivity,
    /// The size of the first match's context.
    MatchOrder,
    /// How often the first match has repeated.
    MatchConfidence,
    /// The first match's value minus the prediction.
    MatchOffset,
    /// Two bits: whether the first match equals W, and whether it equals N.
    MatchIsNeighbour,
    /// How often the second match has repeated.
    SecondConfidence,
    /// Two bits: whether the second match equals W, and whether it equals N.
    SecondIsNeighbour,
    SecondOrder,
    /// How many of the four closest neighbours the first match got wrong. W and N count double.
    NearMisses,
    /// A mean of such misses that decays with distance.
    MissRate,
    /// Two bits: whether this pixel equals its W in every reference, and whether it equals its N.
    ReferenceRepeats,
    /// The number of the slice, scaled so that the slice run ends at 32.
    Slice,
}

use Feature::*;

#[rustfmt::skip]
pub const FEATURES: [Feature; 26] = [
    Activity, NearError, WideError, Gradient, Brightness, Fraction, WestError, NorthError,
    WestOffset, NorthOffset, NorthWestOffset, NorthEastOffset, Spread, ReferenceError, ReferenceActivity,
    MatchOrder, MatchConfidence, MatchOffset, MatchIsNeighbour, SecondConfidence, SecondIsNeighbour,
    SecondOrder, NearMisses, MissRate, ReferenceRepeats, Slice,
];

/// The features that the trees of a version may test.
pub fn features_of(version: Version) -> &'static [Feature] {
    if version.has(Capability::ReferenceRepeats) {
        &FEATURES
    } else {
        &FEATURES[..ReferenceRepeats as usize]
    }
}

/// How the features are quantised, which depends on the plane's bit depth.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The highest level of a magnitude.
    pub(super) size: i32,
    /// The highest level of a signed amount's magnitude, and so the level that stands for zero.
    pub(super) half: i32,
    /// Levels of brightness for each unit of value.
    pub(super) brightness: f32,
    /// The number of the slice after the run's last.
    pub(super) slices: usize,
}

const BRIGHTNESS_LEVELS: u8 = 64;
pub(super) const SLICE_LEVELS: u8 = 32;

impl Scales {
    pub fn new(info: ScanInfo) -> Self {
        let max_value = info.max_value;
        let bits = (max_value.max(128).ilog2() + 1) as i32;
        Self {
            size: 4 * bits + 8,
            half: 4 * bits - 14,
            brightness: f32::from(BRIGHTNESS_LEVELS - 1) / f32::from(max_value),
            slices: info.slices().end,
        }
    }

    /// How many values a feature can take.
    pub fn levels(self, feature: Feature) -> u8 {
        match feature {
            Activity | NearError | WideError | Gradient | Fraction | Spread | ReferenceActivity => {
                self.size as u8 + 1
            }
            WestError | NorthError | WestOffset | NorthOffset | NorthWestOffset
            | NorthEastOffset | ReferenceError | MatchOffset => 2 * self.half as u8 + 1,
            Brightness => BRIGHTNESS_LEVELS,
            MatchOrder | SecondOrder => ORDERS as u8 + 1,
            MatchConfidence | SecondConfidence => CONFIDENCE_LEVELS,
            MatchIsNeighbour | SecondIsNeighbour | ReferenceRepeats => 4,
            Slice => SLICE_LEVELS,
            NearMisses => 7,
            MissRate => 32,
        }
    }
}
