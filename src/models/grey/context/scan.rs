//! The loop over the packets of a slice run. Fitting, sampling, counting, writing and reading all
//! use this one loop, each with its own [`Visitor`], so they cannot disagree about a pixel's
//! context.

use super::blend::BlendedPredictor;
use super::features::{Feature, Scales};
use super::matches::Matches;
use super::measure::PacketContext;
use super::neighbours::{Cells, Floats, NORTH, Neighbours, WEST};
use super::packet::Packet;
use super::plane::{PlaneModel, ScanInfo};
use super::reference::{PlaneSlice, Reference};
use super::ring::Ring;
use super::wavefront::{BATCH, Cell, Wavefront};
use crate::coding::math::nearest;
use crate::vector::{LANES, lanes, pick, vectorised};

/// What a scan does with each packet. Its methods are inlined into the scan's vector kernel.
pub trait Visitor {
    fn start_slice(&mut self) {}

    /// Called for a flat packet. Returns whether all its pixels equal their predictions, in which
    /// case [`Visitor::packet`] is skipped. A reader decodes the answer.
    #[inline(always)]
    fn stays_flat(&mut self, packet: &Packet, values: &[i32; LANES]) -> bool {
        packet.is_as_predicted(values)
    }
    /// Handles one packet. An encoder is given the `values`. A reader is given zeros, and fills
    /// them in.
    fn packet(&mut self, packet: &Packet, context: &PacketContext, values: &mut [i32; LANES]);
}

/// Scans the slice run that `info` describes. `slices` holds all the slices of the plane. Of the
/// features, only those listed are measured.
pub fn scan(
    info: ScanInfo,
    model: &PlaneModel,
    features: &[Feature],
    slices: &mut [PlaneSlice],
    visitor: &mut impl Visitor,
) {
    let keeps_rate = features.contains(&Feature::MissRate);
    let mut matches =
        (model.match_orders != 0).then(|| Matches::new(info, model.match_orders, keeps_rate));
    for slice in info.slices() {
        let (before, rest) = slices.split_at_mut(slice);
        let mut scanner = Scanner::new(info, model, before, matches);
        visitor.start_slice();
        scanner.visit_slice(info, features, &mut rest[0], visitor);
        matches = scanner.matches;
        if let Some(matches) = &mut matches
            && slice + 1 < info.slices().end
        {
            matches.start_slice(info.front);
        }
    }
}

/// The state of the scan of one slice.
struct Scanner<'a> {
    scales: Scales,
    neighbours: Neighbours<'a>,
    blender: BlendedPredictor,
    matches: Option<Matches>,
    /// At each coded pixel, a mean of the error magnitudes around it that decays with distance.
    wide_errors: Ring<f32>,
    snaps: bool,
    /// The threshold of [`PlaneModel::flat`], as an error magnitude.
    flat: f32,
    packet: Packet,
}

impl<'a> Scanner<'a> {
    fn new(
        info: ScanInfo<'a>,
        model: &PlaneModel,
        before: &'a [PlaneSlice],
        matches: Option<Matches>,
    ) -> Self {
        let ScanInfo { front, max_value, .. } = info;
        let reference = |(values, errors)| Reference::new(front, values, errors);
        Self {
            scales: Scales::new(info),
            neighbours: Neighbours {
                cells: Cells::new(front),
                values: Ring::new(front),
                errors: Ring::new(front),
                references: info.references(before).into_iter().map(reference).collect(),
            },
            blender: BlendedPredictor::new(&model.predictor, front, max_value),
            matches,
            wide_errors: Ring::new(front),
            snaps: model.predictor.snaps,
            flat: if model.flat == 0 { 0.0 } else { (1 << model.flat) as f32 / 8192.0 },
            packet: Packet { slice: before.len(), ..Packet::empty() },
        }
    }

    fn visit_slice(
        &mut self,
        info: ScanInfo,
        features: &[Feature],
        plane: &mut PlaneSlice,
        visitor: &mut impl Visitor,
    ) {
        let ScanInfo { front, is_reference, .. } = info;
        // Padding, so that the last packet can be loaded as a whole vector.
        plane.values.resize(front.pixels() + LANES, 0);
        plane.errors = vec![0.0; if is_reference { plane.values.len() } else { 0 }];
        vectorised(
            #[inline(always)]
            || {
                let mut done = 0;
                for diagonal in 0..front.diagonals() {
                    let places = front.places(diagonal);
                    self.start_diagonal(front, diagonal);
                    for along in (0..places.len()).step_by(LANES) {
                        self.blender.current = along / LANES % BATCH;
                        self.packet.first = places.start + along;
                        self.packet.count = LANES.min(places.len() - along);
                        self.neighbours.cells.first = self.packet.first as Cell;
                        if self.blender.current == 0 {
                            predict_batch(
                                &mut self.blender,
                                &self.neighbours,
                                places.len() - along,
                            );
                        }
                        let stored = &mut plane.values[done..done + LANES];
                        let mut values = lanes(|lane| i32::from(stored[lane]));
                        let errors = self.visit_packet(features, &mut values, visitor);
                        stored.copy_from_slice(&lanes(|lane| values[lane] as u16));
                        if is_reference {
                            plane.errors[done..done + LANES].copy_from_slice(&errors);
                        }
                        done += self.packet.count;
                    }
                    self.seal_diagonal(front.cells(diagonal));
                }
            },
        );
    }

    #[inline(always)]
    fn start_diagonal(&mut self, front: Wavefront, diagonal: usize) {
        self.packet.diagonal = diagonal;
        self.neighbours.cells.start_diagonal(front, diagonal);
        for reference in &mut self.neighbours.references {
            vectorised(
                #[inline(always)]
                || reference.advance(front, diagonal),
            );
        }
    }

    /// Predicts a packet, hands it to the visitor, and records it for later packets. Returns each
    /// value minus its unrounded prediction.
    #[inline(always)]
    fn visit_packet(
        &mut self,
        features: &[Feature],
        values: &mut [i32; LANES],
        visitor: &mut impl Visitor,
    ) -> Floats {
        let Self { neighbours, blender, packet, .. } = self;
        let blend = *blender.blend();
        let prediction = if self.snaps { snap(&blend, neighbours) } else { blend };
        packet.prediction = lanes(|lane| nearest(prediction[lane]));
        packet.sign =
            lanes(|lane| if blend[lane] < packet.prediction[lane] as f32 { -1.0 } else { 1.0 });
        let wide_error = neighbours.cells.nearby(&self.wide_errors);
        let is_skipped = self.flat > 0.0
            && is_flat(packet, neighbours, wide_error, self.flat)
            && visitor.stays_flat(packet, values);
        if let Some(matches) = &mut self.matches {
            matches.start_packet(neighbours);
        }
        if is_skipped {
            *values =
                pick(lanes(|lane| (lane as i32) < packet.count as i32), packet.prediction, *values);
        } else {
            if let Some(matches) = &mut self.matches {
                find_candidates(matches, neighbours, packet);
            }
            let context = PacketContext {
                scales: self.scales,
                neighbours,
                blender,
                matches: self.matches.as_ref(),
                wide_error,
            };
            measure_features(&context, features, packet);
            visitor.packet(packet, &context, values);
            if let Some(matches) = &mut self.matches {
                matches.enter(values, packet.count);
            }
        }

        let floats = lanes(|lane| values[lane] as f32);
        let errors = lanes(|lane| floats[lane] - blend[lane]);
        let own = neighbours.cells.own();
        blender.learn(&neighbours.cells, &floats);
        if let Some(matches) = &mut self.matches {
            matches.finish_packet(&neighbours.cells, values, is_skipped);
        }
        neighbours.values.put(own, floats);
        neighbours.errors.put(own, errors);
        // The 1e-6 keeps the mean in a flat area from decaying into subnormal numbers, which are
        // slow.
        self.wide_errors
            .put(own, lanes(|lane| errors[lane].abs() * 0.375 + wide_error[lane] * 0.625 + 1e-6));
        errors
    }

    #[inline(always)]
    fn seal_diagonal(&mut self, cells: std::ops::Range<usize>) {
        vectorised(
            #[inline(always)]
            || {
                self.neighbours.values.seal(cells.clone());
                self.neighbours.errors.seal(cells.clone());
                self.wide_errors.seal(cells.clone());
                self.blender.seal(cells.clone());
                if let Some(matches) = &mut self.matches {
                    matches.seal(cells);
                }
            },
        );
    }
}

// The next three stages are kernels of their own, so that all the visitors share their code.

/// Predicts the next batch of a diagonal that has `left` pixels to go.
#[inline(always)]
fn predict_batch(blender: &mut BlendedPredictor, neighbours: &Neighbours, left: usize) {
    if left <= 2 * LANES {
        return vectorised(
            #[inline(always)]
            || blender.predict::<2>(neighbours),
        );
    }
    vectorised(
        #[inline(always)]
        || blender.predict::<BATCH>(neighbours),
    );
}

#[inline(always)]
fn find_candidates(matches: &mut Matches, neighbours: &Neighbours, packet: &mut Packet) {
    vectorised(
        #[inline(always)]
        || {
            matches.look_up(neighbours);
            let (west, north) = (neighbours.value(WEST), neighbours.value(NORTH));
            packet.candidates = [
                matches.first.values(),
                matches.second.values(),
                lanes(|lane| nearest(west[lane])),
                lanes(|lane| nearest(north[lane])),
            ];
        },
    );
}

#[inline(always)]
fn measure_features(context: &PacketContext, features: &[Feature], packet: &mut Packet) {
    vectorised(
        #[inline(always)]
        || {
            for &feature in features {
                let levels = context.measure(feature, packet);
                packet.features[feature as usize] = lanes(|lane| levels[lane] as u8);
            }
        },
    );
}

/// Whether at every pixel the mean error nearby, plus the references' errors, is below `limit`.
#[inline(always)]
fn is_flat(packet: &Packet, neighbours: &Neighbours, mut activity: Floats, limit: f32) -> bool {
    for reference in &neighbours.references {
        let errors = reference.errors.get(neighbours.cells.own());
        activity = lanes(|lane| activity[lane] + errors[lane].abs());
    }
    packet.none_of(lanes(|lane| i32::from(activity[lane] >= limit)))
}

/// W or N, whichever is nearer to `blend`.
#[inline(always)]
fn snap(blend: &Floats, neighbours: &Neighbours) -> Floats {
    let (west, north) = (neighbours.value(WEST), neighbours.value(NORTH));
    pick(
        lanes(|lane| (north[lane] - blend[lane]).abs() < (west[lane] - blend[lane]).abs()),
        north,
        west,
    )
}
