//! The features of the known subblock that a tree may test, each a small number.
//!
//! Raw blocks of many levels hardly ever recur, so the census counts classes of them instead.

use super::candidate::CONFIDENCE_LEVELS;
use super::matches::ORDERS;
use super::plane::PlaneInfo;
use crate::version::{Capability, Version};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// The size of error to expect, from all that bears on it.
    Activity,
    NearError,
    WideError,
    Gradient,
    Brightness,
    /// How far the blend lies from the prediction, which it is rounded or snapped to.
    Fraction,
    WestError,
    NorthError,
    WestOffset,
    NorthOffset,
    NorthWestOffset,
    NorthEastOffset,
    /// How far the experts lie apart.
    Spread,
    ReferenceError,
    ReferenceActivity,
    MatchOrder,
    MatchConfidence,
    MatchOffset,
    /// Whether the first candidate is the western and the northern value.
    MatchIsNeighbour,
    SecondConfidence,
    /// Whether the second candidate is the western and the northern value.
    SecondIsNeighbour,
    SecondOrder,
    NearMisses,
    MissRate,
    /// Whether all references equal their own western neighbours, and their northern ones.
    ReferenceRepeats,
    /// Where the slice lies, as a share of those up to the run's end.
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

/// The scales of the features for one range of values.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The top level of a size, and of a signed amount's size.
    pub(super) size: i32,
    pub(super) half: i32,
    pub(super) brightness: f32,
    /// Where the run ends.
    pub(super) slices: usize,
}

const BRIGHTNESS_LEVELS: u8 = 64;
pub(super) const SLICE_LEVELS: u8 = 32;

impl Scales {
    pub fn new(info: PlaneInfo) -> Self {
        let max_value = info.max_value;
        let bits = (max_value.max(128).ilog2() + 1) as i32;
        Self {
            size: 4 * bits + 8,
            half: 4 * bits - 14,
            brightness: f32::from(BRIGHTNESS_LEVELS - 1) / f32::from(max_value),
            slices: info.slices().end,
        }
    }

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
