//! The walk over a canvas that encoder and decoder share: sixteen diagonals at a time, each from
//! the top down.

use super::model::Model;
use super::spikes::Renaming;
use super::step::{Front, Step, Visit, put};
use super::tile::{Place, SIDE, Tile};
use crate::raster::Shape;
use crate::vector::Words;

/// The error that is taken to lie before the first pixel.
const FIRST_ERROR: u16 = 64;
/// A renamed residual adds to the errors as its name would, up to this.
const LARGEST_NAME: u16 = 64;

/// An encoder or a decoder. `tiles` are those of all planes at one place.
pub trait End<V> {
    const WRITES: bool;

    fn enter(&mut self, _place: Place, _tiles: &mut [Tile]) {}
    fn leave(&mut self, _place: Place, _tiles: &[Tile]) {}
    /// Codes whether a tile is flat, given whether the one to its left was.
    fn flat(&mut self, is_flat: bool, was_flat: bool) -> bool;
    /// Codes the residuals of a diagonal, which a decoder fills in.
    fn residuals(&mut self, front: Front, visits: &[Visit], steps: &mut [Step<V>]);
}

#[inline(always)]
pub fn scan<V: Words, E: End<V>>(shape: Shape, model: &Model, end: &mut E) {
    // A band of rows lasts until the last row has passed the two columns beyond the canvas.
    let (bands, sweeps) = (shape.height.div_ceil(SIDE), (shape.width + 2 * SIDE).div_ceil(SIDE));
    let (planes, kept) = (shape.channels, bands.min(sweeps.div_ceil(2)) + 1);
    let mut tiles = vec![Tile::default(); kept * planes];
    let mut busy: Vec<Vec<Visit>> = vec![Vec::new(); planes];
    let (mut visits, mut steps) = (Vec::new(), vec![Step::blank(); kept]);
    let renaming = Renaming::both_ways(&model.spikes);
    for sweep in 0..2 * (bands - 1) + sweeps {
        visits.clear();
        for band in (sweep + 1).saturating_sub(sweeps).div_ceil(2)..bands.min(sweep / 2 + 1) {
            let place = Place::new(shape, band * SIDE, (sweep - 2 * band) * SIDE);
            visits.push(Visit {
                place,
                at: band % kept * planes,
                below: (band + 1) % kept * planes,
            });
        }
        busy.iter_mut().for_each(Vec::clear);
        for &Visit { place, at, below } in &visits {
            if place.left == 0 {
                begin_band(&mut tiles, model, place, at);
            }
            end.enter(place, &mut tiles[at..at + planes]);
            for (plane, busy) in busy.iter_mut().enumerate() {
                let visit = Visit { place, at: at + plane, below: below + plane };
                let tile = &mut tiles[visit.at];
                tile.is_flat = end.flat(E::WRITES && is_flat::<V>(place, tile), tile.is_flat);
                if tile.is_flat { fill::<V>(&mut tiles, visit) } else { busy.push(visit) }
            }
        }
        for diagonal in 0..SIDE {
            for (plane, (predictor, busy)) in model.planes.iter().zip(&busy).enumerate() {
                let front = Front { plane, predictor, diagonal, is_followed: plane + 1 < planes };
                code_front(front, busy, &mut tiles, &mut steps[..busy.len()], &renaming, end);
            }
        }
        for &Visit { place, at, .. } in &visits {
            end.leave(place, &tiles[at..at + planes]);
            for tile in &mut tiles[at..at + planes] {
                tile.values.advance();
                tile.errors.advance();
            }
        }
    }
}

fn begin_band(tiles: &mut [Tile], model: &Model, place: Place, first: usize) {
    for (at, predictor) in (first..).zip(&model.planes) {
        tiles[at].is_flat = false;
        if place.top == 0 {
            tiles[at].values.begin_at_top(predictor.start);
            tiles[at].errors.begin_at_top(FIRST_ERROR);
        } else {
            let above = &tiles[(at + tiles.len() - model.planes.len()) % tiles.len()];
            let (values, errors) = (above.values.history_below(), above.errors.history_below());
            tiles[at].values.begin_with(values);
            tiles[at].errors.begin_with(errors);
        }
    }
}

#[inline(always)]
fn is_flat<V: Words>(place: Place, tile: &Tile) -> bool {
    let before: V = tile.values.near(0, (-1, 0));
    for diagonal in 0..SIDE {
        let mut change = tile.values.get::<V>(diagonal) ^ before;
        if place.is_ragged {
            change = place.outside::<V>(diagonal).1.select(V::splat(0), change);
        }
        if change.any() {
            return false;
        }
    }
    true
}

#[inline(always)]
fn fill<V: Words>(tiles: &mut [Tile], visit: Visit) {
    let before: V = tiles[visit.at].values.near(0, (-1, 0));
    tiles[visit.at].residuals = [0; SIDE];
    for diagonal in 0..SIDE {
        put(tiles, &visit, diagonal, before, V::splat(0));
    }
}

/// Codes a diagonal in three short loops, whose turns the processor can overlap.
#[inline(always)]
fn code_front<V: Words, E: End<V>>(
    front: Front,
    visits: &[Visit],
    tiles: &mut [Tile],
    steps: &mut [Step<V>],
    renaming: &Option<[Renaming; 2]>,
    end: &mut E,
) {
    if front.plane == 0 {
        for (step, visit) in steps.iter_mut().zip(visits) {
            *step = Step::new::<true>(front, tiles, visit, E::WRITES);
        }
    } else {
        for (step, visit) in steps.iter_mut().zip(visits) {
            *step = Step::new::<false>(front, tiles, visit, E::WRITES);
        }
    }
    if let (Some([_, names]), true) = (renaming, E::WRITES) {
        for step in steps.iter_mut() {
            step.folded = names.apply(step.folded);
        }
    }
    end.residuals(front, visits, steps);
    if let Some([residuals, _]) = renaming {
        for (step, visit) in steps.iter_mut().zip(visits) {
            let sizes = step.folded.min(V::splat(LARGEST_NAME));
            step.folded = residuals.apply(step.folded);
            step.finish(front, tiles, visit, sizes);
        }
    } else {
        for (step, visit) in steps.iter().zip(visits) {
            step.finish(front, tiles, visit, step.folded);
        }
    }
}
