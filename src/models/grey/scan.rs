//! The one walk over a plane, for every purpose: fitting, sampling, counting, writing and reading.

use super::features::{Feature, Scales, Sources};
use super::forecast::Forecast;
use super::group::Group;
use super::matches::Matches;
use super::neighbours::{Cells, Floats, Guide, NORTH, Neighbours, Plane, WEST};
use super::recipe::{Recipe, Setting};
use super::wavefront::{BATCH, Cell, Trail, Wavefront};
use crate::coding::math::nearest;
use crate::vector::{LANES, lanes, pick, vectorised};

/// What is done with each group. A reader's values start at zero, and the pen fills them in.
pub trait Pen {
    /// Tells whether a calm group is just as predicted. If so, it is not visited.
    #[inline(always)]
    fn stays_calm(&mut self, group: &Group, values: &[i32; LANES]) -> bool {
        group.is_as_predicted(values)
    }
    fn group(&mut self, group: &Group, sources: &Sources, values: &mut [i32; LANES]);
}

/// Visits all of `plane`, measuring only the `features` given.
pub fn scan(
    setting: Setting,
    recipe: &Recipe,
    features: &[Feature],
    plane: &mut Plane,
    pen: &mut impl Pen,
) {
    let Setting { front, max_value, guides, is_guide } = setting;
    let mut scanner = Scanner {
        scales: Scales::new(max_value),
        neighbours: Neighbours {
            cells: Cells::new(front),
            values: Trail::new(front),
            errors: Trail::new(front),
            guides: guides.iter().map(|guide| Guide::new(front, guide)).collect(),
        },
        forecast: Forecast::new(&recipe.predictor, front, max_value),
        matches: (recipe.match_orders != 0)
            .then(|| Matches::new(front, recipe.match_orders, features)),
        wide_errors: Trail::new(front),
        snaps: recipe.predictor.snaps,
        calm: if recipe.calm == 0 { 0.0 } else { (1 << recipe.calm) as f32 / 8192.0 },
        group: Group::empty(),
    };
    // Room for a whole vector after the last pixel.
    plane.values.resize(front.pixels() + LANES, 0);
    plane.errors = vec![0.0; if is_guide { plane.values.len() } else { 0 }];
    vectorised(
        #[inline(always)]
        || {
            let mut done = 0;
            for diagonal in 0..front.diagonals() {
                let rows = front.rows(diagonal);
                scanner.start_diagonal(front, diagonal);
                for along in (0..rows.len()).step_by(LANES) {
                    scanner.forecast.current = along / LANES % BATCH;
                    scanner.neighbours.cells.row = (rows.start + along) as Cell;
                    (scanner.group.first_row, scanner.group.count) =
                        (rows.start + along, LANES.min(rows.len() - along));
                    let stored = &mut plane.values[done..done + LANES];
                    let mut values = lanes(|lane| i32::from(stored[lane]));
                    let errors = scanner.visit_group(features, &mut values, pen);
                    stored.copy_from_slice(&lanes(|lane| values[lane] as u16));
                    if is_guide {
                        plane.errors[done..done + LANES].copy_from_slice(&errors);
                    }
                    done += scanner.group.count;
                }
                scanner.seal_diagonal(
                    front.first_cell(diagonal)..front.first_cell(diagonal) + rows.len(),
                );
            }
        },
    );
}

struct Scanner<'a> {
    scales: Scales,
    neighbours: Neighbours<'a>,
    forecast: Forecast,
    matches: Option<Matches>,
    wide_errors: Trail<f32>,
    snaps: bool,
    calm: f32,
    group: Group,
}

impl Scanner<'_> {
    #[inline(always)]
    fn start_diagonal(&mut self, front: Wavefront, diagonal: usize) {
        self.group.diagonal = diagonal;
        self.neighbours.cells.start_diagonal(front, diagonal);
        for guide in &mut self.neighbours.guides {
            guide.advance(front, diagonal);
        }
    }

    /// Returns the errors of the blend.
    #[inline(always)]
    fn visit_group(
        &mut self,
        features: &[Feature],
        values: &mut [i32; LANES],
        pen: &mut impl Pen,
    ) -> Floats {
        let Self { neighbours, forecast, group, .. } = self;
        if forecast.current == 0 {
            forecast.predict(neighbours);
        }
        let blend = *forecast.blend();
        let prediction = if self.snaps { snap(&blend, neighbours) } else { blend };
        group.prediction = lanes(|lane| nearest(prediction[lane]));
        group.sign =
            lanes(|lane| if blend[lane] < group.prediction[lane] as f32 { -1.0 } else { 1.0 });
        let wide_error = neighbours.cells.nearby(&self.wide_errors);
        let is_idle = self.calm > 0.0
            && is_calm(group, neighbours, wide_error, self.calm)
            && pen.stays_calm(group, values);
        if let Some(matches) = &mut self.matches {
            matches.start_group(neighbours);
        }
        if is_idle {
            *values =
                pick(lanes(|lane| (lane as i32) < group.count as i32), group.prediction, *values);
        } else {
            if let Some(matches) = &mut self.matches {
                matches.look_up(neighbours);
                let (west, north) = (neighbours.value(WEST), neighbours.value(NORTH));
                group.offers = [
                    matches.first.values(),
                    matches.second.values(),
                    lanes(|lane| nearest(west[lane])),
                    lanes(|lane| nearest(north[lane])),
                ];
            }
            let sources = Sources {
                scales: self.scales,
                neighbours,
                forecast,
                matches: self.matches.as_ref(),
                wide_error,
            };
            for &feature in features {
                let levels = sources.measure(feature, group);
                group.features[feature as usize] = lanes(|lane| levels[lane] as u8);
            }
            pen.group(group, &sources, values);
            if let Some(matches) = &mut self.matches {
                matches.enter(values, group.count);
            }
        }

        let floats = lanes(|lane| values[lane] as f32);
        let errors = lanes(|lane| floats[lane] - blend[lane]);
        let own = neighbours.cells.own();
        forecast.learn(&neighbours.cells, &floats);
        if let Some(matches) = &mut self.matches {
            matches.finish_group(&neighbours.cells, values, is_idle);
        }
        neighbours.values.put(own, floats);
        neighbours.errors.put(own, errors);
        // The small constant keeps a flat area from fading into subnormal numbers, which are slow.
        self.wide_errors
            .put(own, lanes(|lane| errors[lane].abs() * 0.375 + wide_error[lane] * 0.625 + 1e-6));
        errors
    }

    #[inline(always)]
    fn seal_diagonal(&mut self, cells: std::ops::Range<usize>) {
        self.neighbours.values.seal(cells.clone());
        self.neighbours.errors.seal(cells.clone());
        self.wide_errors.seal(cells.clone());
        self.forecast.seal(cells.clone());
        if let Some(matches) = &mut self.matches {
            matches.seal(cells);
        }
    }
}

/// Whether no pixel's error nearby, with those of its guides, reaches `limit`.
#[inline(always)]
fn is_calm(group: &Group, neighbours: &Neighbours, mut unrest: Floats, limit: f32) -> bool {
    for guide in &neighbours.guides {
        let errors = guide.errors.get(neighbours.cells.own());
        unrest = lanes(|lane| unrest[lane] + errors[lane].abs());
    }
    group.none_of(lanes(|lane| i32::from(unrest[lane] >= limit)))
}

/// Of the western and northern values, the nearer to `blend`.
#[inline(always)]
fn snap(blend: &Floats, neighbours: &Neighbours) -> Floats {
    let (west, north) = (neighbours.value(WEST), neighbours.value(NORTH));
    pick(
        lanes(|lane| (north[lane] - blend[lane]).abs() < (west[lane] - blend[lane]).abs()),
        north,
        west,
    )
}
