//! Moves samples between the rows of the image and the diagonals of its tiles. One 16 × 16
//! transposition both skews the rows and separates the channels.

use super::model::{Model, plane_of};
use super::tile::{SIDE, Tile, TilePlace};
use crate::models::lanes::stacked::Target;
use crate::vector::{Words, lanes};
use std::ops::Range;

/// The index in its row at which a lane's part of a 16-sample block starts. It wraps if that is
/// before the row.
#[inline(always)]
pub fn start(place: TilePlace, channels: usize, block: usize, lane: usize) -> usize {
    (place.left * channels + block * SIDE).wrapping_sub(2 * lane * channels)
}

/// The part of a vector at `start` that lies within a row, as lanes and as samples of the row.
#[inline(always)]
pub fn overlap(start: usize, length: usize) -> Option<(Range<usize>, Range<usize>)> {
    let start = start as isize;
    let (from, to) = (start.max(0), (start + SIDE as isize).min(length as isize));
    (from < to)
        .then(|| ((from - start) as usize..(to - start) as usize, from as usize..to as usize))
}

/// The diagonal and the plane of each sample in a row of a tile.
pub fn sample_order(channels: usize) -> Vec<[(usize, usize); SIDE]> {
    let order = |sample| (sample / channels, plane_of(sample % channels, channels));
    (0..channels).map(|block| lanes(|lane| order(block * SIDE + lane))).collect()
}

#[inline(always)]
pub fn translate<V: Words>(values: V, table: &[u16]) -> V {
    let (values, last) = (values.lanes(), table.len() - 1);
    V::load(&lanes(|lane| table[usize::from(values[lane]).min(last)]))
}

/// Copies the tiles of all planes at `place` into the image. Samples are clamped to the maxval, in
/// case the data is damaged.
#[inline(always)]
pub fn store<V: Words>(
    target: &mut Target,
    model: &Model,
    order: &[[(usize, usize); SIDE]],
    place: TilePlace,
    tiles: &[Tile],
) {
    for (block, order) in order.iter().enumerate() {
        let mut columns = [V::splat(0); SIDE];
        for (column, &(diagonal, plane)) in columns.iter_mut().zip(order) {
            *column = tiles[plane].values.get(diagonal);
            if plane > 0 && model.planes[plane].is_difference {
                *column = *column + tiles[0].values.get(diagonal);
            }
        }
        let (mut rows, maxval) = (V::transpose(columns), V::splat(target.shape.maxval));
        if !model.levels.is_empty() {
            for row in &mut rows {
                *row = translate(*row, &model.levels);
            }
        }
        for (lane, (vector, row)) in rows.iter().zip(&mut target.rows[place.top..]).enumerate() {
            let (start, values) = (start(place, tiles.len(), block, lane), vector.min(maxval));
            if let Some(whole) = row.get_mut(start..).and_then(<[u16]>::first_chunk_mut) {
                *whole = values.lanes();
            } else if let Some((lanes, samples)) = overlap(start, row.len()) {
                row[samples].copy_from_slice(&values.lanes()[lanes]);
            }
        }
    }
}
