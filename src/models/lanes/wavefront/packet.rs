//! The work on one packet (sixteen samples of a diagonal): prediction before it is coded, and the
//! update afterwards.

use super::predictor::{NEIGHBOURS, Predictor, own_taps};
use super::symbols::{IDLE, class, fold, unfold};
use super::tile::{Diagonals, Tile, TilePlace};
use crate::vector::Words;

/// A tile's position in the image, and the indices of that tile and the one below it in the scan's
/// buffer.
#[derive(Clone, Copy)]
pub struct TileVisit {
    pub place: TilePlace,
    pub at: usize,
    pub below: usize,
}

/// Sixteen samples of a diagonal, with their predictions and activity classes.
#[derive(Clone, Copy)]
pub struct Packet<V> {
    pub class: V,
    /// The residuals as [`fold`] gives them, and zero in idle lanes.
    pub folded: V,
    predicted: V,
    is_low: V,
    nearby_error: V,
}

/// One diagonal of one plane.
#[derive(Clone, Copy)]
pub struct Front<'a> {
    pub plane: usize,
    pub predictor: &'a Predictor,
    pub diagonal: usize,
    /// Whether a later plane will want the residuals.
    pub is_followed: bool,
}

impl<V: Words> Packet<V> {
    #[inline(always)]
    pub fn blank() -> Self {
        let zero = V::splat(0);
        Self { class: zero, folded: zero, predicted: zero, is_low: zero, nearby_error: zero }
    }

    /// Predicts the samples and finds their classes. The encoder, which `knows` the samples, also
    /// computes their folded residuals.
    #[inline(always)]
    pub fn new<const IS_FIRST: bool>(
        front: Front,
        tiles: &[Tile],
        visit: &TileVisit,
        knows: bool,
    ) -> Self {
        let (Front { predictor, diagonal, .. }, tile, zero) =
            (front, &tiles[visit.at], V::splat(0));
        let nearby_error = nearby::<V>(&tile.errors, diagonal);
        let (mut activity, mut earlier) = (nearby_error, None);
        if !IS_FIRST {
            let last = V::load(&tiles[visit.at - 1].residuals);
            let second =
                if front.plane > 1 { V::load(&tiles[visit.at - 2].residuals) } else { zero };
            let coupled =
                (last.abs().min(V::splat(0x3ff))).mul_low(V::splat(predictor.coupling)) >> 2;
            activity = (activity - (activity >> 3)).saturating_add(coupled);
            earlier = Some([last, second]);
        }
        let mut neighbours = [zero; NEIGHBOURS.len()];
        for (neighbour, offset) in neighbours.iter_mut().zip(NEIGHBOURS) {
            *neighbour = tile.values.near(diagonal, offset);
        }
        let (predicted, is_low) = predictor.predict(neighbours[0], &own_taps(&neighbours), earlier);
        let folded =
            if knows { fold(tile.values.get::<V>(diagonal) - predicted, is_low) } else { zero };
        let mut packet = Self { class: class(activity), folded, predicted, is_low, nearby_error };
        if visit.place.is_ragged {
            let outside = visit.place.outside::<V>(diagonal).1;
            packet.class = packet.class | (outside & V::splat(IDLE));
            packet.folded = outside.select(zero, folded);
        }
        packet
    }

    /// Reconstructs the samples and updates the error statistics in the tiles. `sizes` are the
    /// folded residuals as they were coded.
    #[inline(always)]
    pub fn finish(
        &self,
        Front { diagonal, is_followed, .. }: Front,
        tiles: &mut [Tile],
        visit: &TileVisit,
        sizes: V,
    ) {
        let (tile, residuals) = (&mut tiles[visit.at], unfold(self.folded, self.is_low));
        let mut values = self.predicted + residuals;
        let own = sizes.average(V::splat(0)).min(V::splat(0xfff)).mul_low(V::splat(6));
        let mut errors = self.nearby_error.mul_high(V::splat(5 << 13)) + own;
        if visit.place.is_ragged {
            let outside = visit.place.outside(diagonal);
            values = padded(values, &tile.values, diagonal, outside);
            errors = padded(errors, &tile.errors, diagonal, outside);
        }
        if is_followed {
            tile.residuals = residuals.lanes();
        }
        put(tiles, visit, diagonal, values, errors);
    }
}

/// The local activity: a weighted mean of the errors at W, N, NW and NE.
#[inline(always)]
fn nearby<V: Words>(errors: &Diagonals, diagonal: usize) -> V {
    let (w, n) = (errors.near::<V>(diagonal, (-1, 0)), errors.near(diagonal, (0, 1)));
    let (nw, ne) = (errors.near::<V>(diagonal, (-1, 1)), errors.near(diagonal, (1, 1)));
    w.average(n).average(nw.average(ne).average(w.average(ne)))
}

/// Fills the lanes outside the image. Left of it a pixel copies NE, and elsewhere W.
#[inline(always)]
fn padded<V: Words>(inside: V, from: &Diagonals, diagonal: usize, (before, outside): (V, V)) -> V {
    outside.select(before.select(from.near(diagonal, (1, 1)), from.near(diagonal, (-1, 0))), inside)
}

#[inline(always)]
pub fn put<V: Words>(tiles: &mut [Tile], visit: &TileVisit, diagonal: usize, values: V, errors: V) {
    let (tile, below, is_top) = (&mut tiles[visit.at], visit.below, visit.place.top == 0);
    tile.values.set(diagonal, values);
    tile.errors.set(diagonal, errors);
    if is_top {
        tile.values.extend_upwards(diagonal);
        tile.errors.extend_upwards(diagonal);
    }
    let below = &mut tiles[below];
    below.values.set_above(diagonal, values);
    below.errors.set_above(diagonal, errors);
}
