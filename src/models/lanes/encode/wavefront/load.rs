//! Moves samples from the rows of a canvas to the diagonals of its tiles.

use crate::models::lanes::encode::source::Source;
use crate::models::lanes::wavefront::model::Model;
use crate::models::lanes::wavefront::tile::{Place, SIDE, Tile};
use crate::models::lanes::wavefront::transfer::{overlap, start, translate};
use crate::vector::{Lanes, Words};

/// The place of each sample value among `levels`.
pub fn ranks(levels: &[u16]) -> Vec<u16> {
    let mut ranks = vec![0; levels.last().map_or(0, |&last| usize::from(last) + 1)];
    for (rank, &level) in levels.iter().enumerate() {
        ranks[usize::from(level)] = rank as u16;
    }
    ranks
}

/// Fills the tiles of all planes at one place. `ranks` is empty unless the model has levels.
#[inline(always)]
pub fn load<V: Words>(
    source: &Source,
    (model, ranks): (&Model, &[u16]),
    order: &[[(usize, usize); SIDE]],
    place: Place,
    tiles: &mut [Tile],
) {
    for (block, order) in order.iter().enumerate() {
        let mut rows = [V::splat(0); SIDE];
        for (lane, (vector, row)) in rows.iter_mut().zip(&source.rows[place.top..]).enumerate() {
            let start = start(place, tiles.len(), block, lane);
            if let Some(whole) = row.get(start..).and_then(<[u16]>::first_chunk) {
                *vector = V::load(whole);
            } else if let Some((lanes, samples)) = overlap(start, row.len()) {
                let mut part: Lanes = [0; SIDE];
                part[lanes].copy_from_slice(&row[samples]);
                *vector = V::load(&part);
            }
        }
        if !ranks.is_empty() {
            for row in &mut rows {
                *row = translate(*row, ranks);
            }
        }
        for (&column, &(diagonal, plane)) in V::transpose(rows).iter().zip(order) {
            tiles[plane].values.set(diagonal, column);
        }
    }
    for plane in (1..tiles.len()).filter(|&plane| model.planes[plane].is_difference) {
        for diagonal in 0..SIDE {
            let difference = tiles[plane].values.get::<V>(diagonal) - tiles[0].values.get(diagonal);
            tiles[plane].values.set(diagonal, difference);
        }
    }
}
