//! The traversal that encoder and decoder share. The image is cut into bands of sixteen rows. Each
//! sweep codes one tile of every active band, and each band lags two tiles behind the one above.

use super::model::{Model, Renaming};
use super::packet::{Front, Packet, TileVisit, put};
use super::tile::{SIDE, Tile, TilePlace};
use crate::raster::Shape;
use crate::vector::Words;

/// The error assumed before the first pixel.
const FIRST_ERROR: u16 = 64;
/// With spikes, the error statistics use a residual's symbol and not its size, capped at this.
const LARGEST_NAME: u16 = 64;

/// The encoder's or the decoder's side of the scan. `tiles` are the tiles of all planes at one
/// position.
pub trait TileCoder<V> {
    const WRITES: bool;

    /// Encoder only: loads the samples of the tiles before they are coded.
    fn enter(&mut self, _place: TilePlace, _tiles: &mut [Tile]) {}
    /// Decoder only: stores the samples of the tiles after they are decoded.
    fn leave(&mut self, _place: TilePlace, _tiles: &[Tile]) {}
    /// Codes whether a tile is flat, given whether the one to its left was.
    fn flat(&mut self, is_flat: bool, was_flat: bool) -> bool;
    /// Codes the residuals of one diagonal of each tile. A decoder fills them in.
    fn residuals(&mut self, front: Front, visits: &[TileVisit], packets: &mut [Packet<V>]);
}

#[inline(always)]
pub fn scan<V: Words, E: TileCoder<V>>(shape: Shape, model: &Model, coder: &mut E) {
    // A band ends when its last row has passed the two columns beyond the image.
    let (bands, sweeps) = (shape.height.div_ceil(SIDE), (shape.width + 2 * SIDE).div_ceil(SIDE));
    let (planes, kept) = (shape.channels, bands.min(sweeps.div_ceil(2)) + 1);
    let mut tiles = vec![Tile::default(); kept * planes];
    let mut busy: Vec<Vec<TileVisit>> = vec![Vec::new(); planes];
    let (mut visits, mut packets) = (Vec::new(), vec![Packet::blank(); kept]);
    let renaming = Renaming::both_ways(&model.spikes);
    for sweep in 0..2 * (bands - 1) + sweeps {
        visits.clear();
        for band in (sweep + 1).saturating_sub(sweeps).div_ceil(2)..bands.min(sweep / 2 + 1) {
            let place = TilePlace::new(shape, band * SIDE, (sweep - 2 * band) * SIDE);
            visits.push(TileVisit {
                place,
                at: band % kept * planes,
                below: (band + 1) % kept * planes,
            });
        }
        busy.iter_mut().for_each(Vec::clear);
        for &TileVisit { place, at, below } in &visits {
            if place.left == 0 {
                begin_band(&mut tiles, model, place, at);
            }
            coder.enter(place, &mut tiles[at..at + planes]);
            for (plane, busy) in busy.iter_mut().enumerate() {
                let visit = TileVisit { place, at: at + plane, below: below + plane };
                let tile = &mut tiles[visit.at];
                tile.is_flat = coder.flat(E::WRITES && is_flat::<V>(place, tile), tile.is_flat);
                if tile.is_flat { fill::<V>(&mut tiles, visit) } else { busy.push(visit) }
            }
        }
        for diagonal in 0..SIDE {
            for (plane, (predictor, busy)) in model.planes.iter().zip(&busy).enumerate() {
                let front = Front { plane, predictor, diagonal, is_followed: plane + 1 < planes };
                code_front(front, busy, &mut tiles, &mut packets[..busy.len()], &renaming, coder);
            }
        }
        for &TileVisit { place, at, .. } in &visits {
            coder.leave(place, &tiles[at..at + planes]);
            for tile in &mut tiles[at..at + planes] {
                tile.values.advance();
                tile.errors.advance();
            }
        }
    }
}

fn begin_band(tiles: &mut [Tile], model: &Model, place: TilePlace, first: usize) {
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
fn is_flat<V: Words>(place: TilePlace, tile: &Tile) -> bool {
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
fn fill<V: Words>(tiles: &mut [Tile], visit: TileVisit) {
    let before: V = tiles[visit.at].values.near(0, (-1, 0));
    tiles[visit.at].residuals = [0; SIDE];
    for diagonal in 0..SIDE {
        put(tiles, &visit, diagonal, before, V::splat(0));
    }
}

/// Codes one diagonal of every busy tile. Predicting, coding and updating are separate short loops,
/// so that the processor can overlap their iterations.
#[inline(always)]
fn code_front<V: Words, E: TileCoder<V>>(
    front: Front,
    visits: &[TileVisit],
    tiles: &mut [Tile],
    packets: &mut [Packet<V>],
    renaming: &Option<[Renaming; 2]>,
    coder: &mut E,
) {
    if front.plane == 0 {
        for (packet, visit) in packets.iter_mut().zip(visits) {
            *packet = Packet::new::<true>(front, tiles, visit, E::WRITES);
        }
    } else {
        for (packet, visit) in packets.iter_mut().zip(visits) {
            *packet = Packet::new::<false>(front, tiles, visit, E::WRITES);
        }
    }
    if let (Some([_, names]), true) = (renaming, E::WRITES) {
        for packet in packets.iter_mut() {
            packet.folded = names.apply(packet.folded);
        }
    }
    coder.residuals(front, visits, packets);
    if let Some([residuals, _]) = renaming {
        for (packet, visit) in packets.iter_mut().zip(visits) {
            let sizes = packet.folded.min(V::splat(LARGEST_NAME));
            packet.folded = residuals.apply(packet.folded);
            packet.finish(front, tiles, visit, sizes);
        }
    } else {
        for (packet, visit) in packets.iter().zip(visits) {
            packet.finish(front, tiles, visit, packet.folded);
        }
    }
}
