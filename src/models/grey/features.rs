//! The features of the known subblock that a tree may test, each a small number.
//!
//! Raw blocks of many levels hardly ever recur, so the census counts classes of them instead.

use super::forecast::Forecast;
use super::group::Group;
use super::matches::{Matches, ORDERS, TRUST_LEVELS};
use super::neighbours::{EAST, Floats, NORTH, NORTH_EAST, NORTH_WEST, Neighbours, SOUTH, WEST};
use crate::coding::math::{bound, nearest};
use crate::vector::{LANES, lanes};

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
    Dissent,
    GuideError,
    GuideActivity,
    MatchOrder,
    MatchTrust,
    MatchOffset,
    /// Whether the first offer is the western and the northern value.
    MatchIsNeighbour,
    SecondTrust,
    /// Whether the second offer is the western and the northern value.
    SecondIsNeighbour,
    SecondOrder,
    NearMisses,
    MissRate,
}

use Feature::*;

#[rustfmt::skip]
pub const FEATURES: [Feature; 24] = [
    Activity, NearError, WideError, Gradient, Brightness, Fraction, WestError, NorthError,
    WestOffset, NorthOffset, NorthWestOffset, NorthEastOffset, Dissent, GuideError, GuideActivity,
    MatchOrder, MatchTrust, MatchOffset, MatchIsNeighbour, SecondTrust, SecondIsNeighbour,
    SecondOrder, NearMisses, MissRate,
];

/// The scales of the features for one range of values.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The top level of a size, and of a signed amount's size.
    size: i32,
    half: i32,
    brightness: f32,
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
            Activity | NearError | WideError | Gradient | Fraction | Dissent | GuideActivity => {
                self.size as u8 + 1
            }
            WestError | NorthError | WestOffset | NorthOffset | NorthWestOffset
            | NorthEastOffset | GuideError | MatchOffset => 2 * self.half as u8 + 1,
            Brightness => BRIGHTNESS_LEVELS,
            MatchOrder | SecondOrder => ORDERS as u8 + 1,
            MatchTrust | SecondTrust => TRUST_LEVELS,
            MatchIsNeighbour | SecondIsNeighbour => 4,
            NearMisses => 7,
            MissRate => 32,
        }
    }

    /// Four levels to each doubling, from an eighth upwards.
    #[inline(always)]
    fn size(self, sizes: Floats) -> [i32; LANES] {
        lanes(|lane| quarter_octaves(sizes[lane] * 8.0 + 1.0).min(self.size))
    }

    /// One level to each of −3 to 3, then four to each doubling.
    #[inline(always)]
    fn signed(self, amounts: Floats, group: &Group) -> [i32; LANES] {
        lanes(|lane| {
            let level = quarter_octaves(amounts[lane].abs() * 0.25 + 1.125).min(self.half);
            self.half + if amounts[lane] * group.sign[lane] < 0.0 { -level } else { level }
        })
    }

    #[inline(always)]
    fn offset(self, values: Floats, group: &Group) -> [i32; LANES] {
        self.signed(lanes(|lane| values[lane] - group.prediction[lane] as f32), group)
    }
}

/// About 4 log₂ of a value of at least one: its exponent and the top two bits of its mantissa.
#[inline(always)]
fn quarter_octaves(value: f32) -> i32 {
    (value.to_bits() >> 21) as i32 - (1f32.to_bits() >> 21) as i32
}

/// All that the features of a group are made from.
pub struct Sources<'a> {
    pub scales: Scales,
    pub neighbours: &'a Neighbours<'a>,
    pub forecast: &'a Forecast,
    pub matches: Option<&'a Matches>,
    /// The fading mean of the errors' sizes, around each pixel.
    pub wide_error: Floats,
}

impl Sources<'_> {
    #[inline(always)]
    pub fn measure(&self, feature: Feature, group: &Group) -> [i32; LANES] {
        let Self { scales, neighbours, .. } = *self;
        let blend = self.forecast.blend();
        match (feature, self.matches) {
            (Activity, _) => scales.size(self.activity()),
            (NearError, _) => scales.size(self.near_error()),
            (WideError, _) => scales.size(self.wide_error),
            (Gradient, _) => scales.size(self.gradient()),
            (Brightness, _) => lanes(|lane| nearest(blend[lane] * scales.brightness)),
            (Fraction, _) => {
                scales.size(lanes(|lane| (blend[lane] - group.prediction[lane] as f32).abs()))
            }
            (WestError, _) => scales.signed(neighbours.error(WEST), group),
            (NorthError, _) => scales.signed(neighbours.error(NORTH), group),
            (WestOffset, _) => scales.offset(neighbours.value(WEST), group),
            (NorthOffset, _) => scales.offset(neighbours.value(NORTH), group),
            (NorthWestOffset, _) => scales.offset(neighbours.value(NORTH_WEST), group),
            (NorthEastOffset, _) => scales.offset(neighbours.value(NORTH_EAST), group),
            (Dissent, _) => scales.size(self.dissent()),
            (GuideError, _) => scales.signed(self.guide_error(), group),
            (GuideActivity, _) => scales.size(self.guide_activity()),
            (_, None) => [0; LANES],
            (MatchOrder, Some(matches)) => matches.first.sizes(),
            (MatchTrust, Some(matches)) => matches.first.trusts(),
            (MatchOffset, Some(_)) => {
                scales.offset(lanes(|lane| group.offers[0][lane] as f32), group)
            }
            (MatchIsNeighbour, Some(_)) => is_neighbour(&group.offers[0], group),
            (SecondTrust, Some(matches)) => matches.second.trusts(),
            (SecondIsNeighbour, Some(_)) => is_neighbour(&group.offers[1], group),
            (SecondOrder, Some(matches)) => matches.second.sizes(),
            (NearMisses, Some(matches)) => {
                let [west, north, north_west, north_east] =
                    neighbours.cells.closest(&matches.misses);
                lanes(|lane| {
                    nearest(2.0 * (west[lane] + north[lane]) + north_west[lane] + north_east[lane])
                })
            }
            (MissRate, Some(matches)) => lanes(|lane| {
                quarter_octaves(bound(matches.miss_rate[lane] * 254.0 + 1.0, 1.0, 255.0))
            }),
        }
    }

    #[inline(always)]
    pub fn activity(&self) -> Floats {
        let (gradient, guide, dissent) = (self.gradient(), self.guide_activity(), self.dissent());
        lanes(|lane| {
            self.wide_error[lane] * 0.75
                + (gradient[lane] + guide[lane]) * 0.125
                + dissent[lane] * 0.25
        })
    }

    #[inline(always)]
    fn near_error(&self) -> Floats {
        let (west, north) = (self.neighbours.error(WEST), self.neighbours.error(NORTH));
        lanes(|lane| (west[lane].abs() + north[lane].abs()) * 0.5)
    }

    #[inline(always)]
    fn gradient(&self) -> Floats {
        let [west, north, north_west, north_east] =
            self.neighbours.cells.closest(&self.neighbours.values);
        lanes(|lane| {
            ((west[lane] - north_west[lane]).abs()
                + (north[lane] - north_west[lane]).abs()
                + (north[lane] - north_east[lane]).abs())
                * 0.25
        })
    }

    #[inline(always)]
    fn guide_error(&self) -> Floats {
        let Some(guide) = self.neighbours.guides.last() else { return [0.0; LANES] };
        guide.errors.get(self.neighbours.cells.own())
    }

    #[inline(always)]
    fn guide_activity(&self) -> Floats {
        let Some(guide) = self.neighbours.guides.last() else { return [0.0; LANES] };
        let (here, cells) = (self.guide_error(), &self.neighbours.cells);
        let (east, south) =
            (guide.errors.get(cells.around(EAST)), guide.errors.get(cells.around(SOUTH)));
        lanes(|lane| here[lane].abs() * 0.5 + (east[lane].abs() + south[lane].abs()) * 0.25)
    }

    #[inline(always)]
    fn dissent(&self) -> Floats {
        let (mut sum, blend) = ([0.0; LANES], self.forecast.blend());
        for (guess, _) in self.forecast.opinions() {
            sum = lanes(|lane| sum[lane] + (guess[lane] - blend[lane]).abs() * 0.25);
        }
        sum
    }
}

#[inline(always)]
fn is_neighbour(values: &[i32; LANES], group: &Group) -> [i32; LANES] {
    let [_, _, west, north] = &group.offers;
    lanes(|lane| i32::from(values[lane] == west[lane]) + 2 * i32::from(values[lane] == north[lane]))
}
