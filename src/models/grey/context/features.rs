//! The features of the known subblock that a tree may test, each a small number.
//!
//! Raw blocks of many levels hardly ever recur, so the census counts classes of them instead.

use super::candidate::CONFIDENCE_LEVELS;
use super::matches::ORDERS;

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
}

use Feature::*;

#[rustfmt::skip]
pub const FEATURES: [Feature; 24] = [
    Activity, NearError, WideError, Gradient, Brightness, Fraction, WestError, NorthError,
    WestOffset, NorthOffset, NorthWestOffset, NorthEastOffset, Spread, ReferenceError, ReferenceActivity,
    MatchOrder, MatchConfidence, MatchOffset, MatchIsNeighbour, SecondConfidence, SecondIsNeighbour,
    SecondOrder, NearMisses, MissRate,
];

/// The scales of the features for one range of values.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The top level of a size, and of a signed amount's size.
    pub(super) size: i32,
    pub(super) half: i32,
    pub(super) brightness: f32,
}

const BRIGHTNESS_LEVELS: u8 = 64;

impl Scales {
    pub fn new(max_value: u16) -> Self {
        let bits = (max_value.max(128).ilog2() + 1) as i32;
        Self {
            size: 4 * bits + 8,
            half: 4 * bits - 14,
            brightness: f32::from(BRIGHTNESS_LEVELS - 1) / f32::from(max_value),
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
            MatchIsNeighbour | SecondIsNeighbour => 4,
            NearMisses => 7,
            MissRate => 32,
        }
    }
}
