//! Computes and quantises the features of a packet. `features.rs` says what each one means.

use super::blend::BlendedPredictor;
use super::features::Feature::*;
use super::features::{Feature, SLICE_LEVELS, Scales};
use super::matches::Matches;
use super::neighbours::{EAST, Floats, NORTH, NORTH_EAST, NORTH_WEST, Neighbours, SOUTH, WEST};
use super::packet::Packet;
use super::reference::Reference;
use crate::coding::math::{bound, nearest};
use crate::vector::{LANES, lanes};

/// All that the scan knows around a packet. The features are computed from it.
pub struct PacketContext<'a> {
    pub scales: Scales,
    pub neighbours: &'a Neighbours<'a>,
    pub blender: &'a BlendedPredictor,
    pub matches: Option<&'a Matches>,
    /// At each pixel, a mean of the error magnitudes around it that decays with distance.
    pub wide_error: Floats,
}

impl PacketContext<'_> {
    /// The level of one feature at each pixel of a packet.
    #[inline(always)]
    pub fn measure(&self, feature: Feature, packet: &Packet) -> [i32; LANES] {
        let Self { scales, neighbours, .. } = *self;
        let blend = self.blender.blend();
        match (feature, self.matches) {
            (Activity, _) => scales.size(self.activity()),
            (NearError, _) => scales.size(self.near_error()),
            (WideError, _) => scales.size(self.wide_error),
            (Gradient, _) => scales.size(self.gradient()),
            (Brightness, _) => lanes(|lane| nearest(blend[lane] * scales.brightness)),
            (Fraction, _) => {
                scales.size(lanes(|lane| (blend[lane] - packet.prediction[lane] as f32).abs()))
            }
            (WestError, _) => scales.signed(neighbours.error(WEST), packet),
            (NorthError, _) => scales.signed(neighbours.error(NORTH), packet),
            (WestOffset, _) => scales.offset(neighbours.value(WEST), packet),
            (NorthOffset, _) => scales.offset(neighbours.value(NORTH), packet),
            (NorthWestOffset, _) => scales.offset(neighbours.value(NORTH_WEST), packet),
            (NorthEastOffset, _) => scales.offset(neighbours.value(NORTH_EAST), packet),
            (Spread, _) => scales.size(self.spread()),
            (ReferenceError, _) => scales.signed(self.reference_error(), packet),
            (ReferenceActivity, _) => scales.size(self.reference_activity()),
            (ReferenceRepeats, _) => self.reference_repeats(),
            (Slice, _) => {
                [(packet.slice * usize::from(SLICE_LEVELS) / scales.slices) as i32; LANES]
            }
            (_, None) => [0; LANES],
            (MatchOrder, Some(matches)) => matches.first.sizes(),
            (MatchConfidence, Some(matches)) => matches.first.confidences(),
            (MatchOffset, Some(_)) => {
                scales.offset(lanes(|lane| packet.candidates[0][lane] as f32), packet)
            }
            (MatchIsNeighbour, Some(_)) => is_neighbour(&packet.candidates[0], packet),
            (SecondConfidence, Some(matches)) => matches.second.confidences(),
            (SecondIsNeighbour, Some(_)) => is_neighbour(&packet.candidates[1], packet),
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

    /// The expected error magnitude, before it is quantised.
    #[inline(always)]
    pub fn activity(&self) -> Floats {
        let (gradient, reference, spread) =
            (self.gradient(), self.reference_activity(), self.spread());
        lanes(|lane| {
            self.wide_error[lane] * 0.75
                + (gradient[lane] + reference[lane]) * 0.125
                + spread[lane] * 0.25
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
    fn reference_error(&self) -> Floats {
        let Some(reference) = self.neighbours.references.last() else { return [0.0; LANES] };
        reference.errors.get(self.neighbours.cells.own())
    }

    #[inline(always)]
    fn reference_repeats(&self) -> [i32; LANES] {
        let (cells, mut repeats) = (&self.neighbours.cells, [3; LANES]);
        for Reference { values, .. } in &self.neighbours.references {
            let (here, west, north) = (
                values.get(cells.own()),
                values.get(cells.near(WEST)),
                values.get(cells.near(NORTH)),
            );
            repeats = lanes(|lane| {
                repeats[lane]
                    & (i32::from(here[lane] == west[lane])
                        + 2 * i32::from(here[lane] == north[lane]))
            });
        }
        repeats
    }

    #[inline(always)]
    fn reference_activity(&self) -> Floats {
        let Some(reference) = self.neighbours.references.last() else { return [0.0; LANES] };
        let (here, cells) = (self.reference_error(), &self.neighbours.cells);
        let (east, south) =
            (reference.errors.get(cells.around(EAST)), reference.errors.get(cells.around(SOUTH)));
        lanes(|lane| here[lane].abs() * 0.5 + (east[lane].abs() + south[lane].abs()) * 0.25)
    }

    #[inline(always)]
    fn spread(&self) -> Floats {
        let (mut sum, blend) = ([0.0; LANES], self.blender.blend());
        for (guess, _) in self.blender.guesses_and_weights() {
            sum = lanes(|lane| sum[lane] + (guess[lane] - blend[lane]).abs() * 0.25);
        }
        sum
    }
}

/// Bit 0 is set where a value equals W, and bit 1 where it equals N.
#[inline(always)]
fn is_neighbour(values: &[i32; LANES], packet: &Packet) -> [i32; LANES] {
    let [_, _, west, north] = &packet.candidates;
    lanes(|lane| i32::from(values[lane] == west[lane]) + 2 * i32::from(values[lane] == north[lane]))
}

impl Scales {
    /// Quantises a magnitude on a logarithmic scale: four levels to an octave, from 1/8 up.
    #[inline(always)]
    fn size(self, sizes: Floats) -> [i32; LANES] {
        lanes(|lane| quarter_octaves(sizes[lane] * 8.0 + 1.0).min(self.size))
    }

    /// Quantises a signed amount, after multiplying it by the packet's sign. Each of −3 to 3 has
    /// its own level, and beyond them an octave has four.
    #[inline(always)]
    fn signed(self, amounts: Floats, packet: &Packet) -> [i32; LANES] {
        lanes(|lane| {
            let level = quarter_octaves(amounts[lane].abs() * 0.25 + 1.125).min(self.half);
            self.half + if amounts[lane] * packet.sign[lane] < 0.0 { -level } else { level }
        })
    }

    /// Quantises the differences of some values from the prediction.
    #[inline(always)]
    fn offset(self, values: Floats, packet: &Packet) -> [i32; LANES] {
        self.signed(lanes(|lane| values[lane] - packet.prediction[lane] as f32), packet)
    }
}

/// About 4 log₂ of a value of at least one: its exponent and the top two bits of its mantissa.
#[inline(always)]
fn quarter_octaves(value: f32) -> i32 {
    (value.to_bits() >> 21) as i32 - (1f32.to_bits() >> 21) as i32
}
