//! The payloads of `full` and `lines`: one arithmetic code for all the tiles and channels of a
//! segment.
//!
//! A payload is padded to at least one bit for each coded count, so that a short one cannot keep a
//! reader busy for long.

use super::block::{BlockShape, Subblock};
use super::bounds::CountRange;
use super::enumeration::Observer;
use super::scheme::{Scheme, alphabet, tile_side};
use super::torus::Torus;
use crate::coding::{Coder, Damaged, Reader, Writer, code_elias_delta};
use crate::raster::{Raster, Shape};

/// One channel of a rectangle of a raster.
#[derive(Clone, Copy)]
pub struct Tile {
    raster: Shape,
    top: usize,
    left: usize,
    channel: usize,
    pub shape: BlockShape,
}

impl Tile {
    /// The tiles of a raster in coding order. Those at the right and bottom edges are cut short.
    pub fn all(raster: Shape, side: usize) -> impl Iterator<Item = Self> {
        let lefts = move |top| (0..raster.width).step_by(side).map(move |left| (top, left));
        (0..raster.height).step_by(side).flat_map(lefts).flat_map(move |(top, left)| {
            let (rows, columns) = (side.min(raster.height - top), side.min(raster.width - left));
            let shape = BlockShape { rows, columns };
            (0..raster.channels).map(move |channel| Self { raster, top, left, channel, shape })
        })
    }

    /// The indices of its samples among the raster's, row by row.
    pub fn samples(self) -> impl Iterator<Item = usize> {
        (self.top..self.top + self.shape.rows).flat_map(move |y| {
            let first = y * self.raster.width + self.left;
            (first..first + self.shape.columns)
                .map(move |at| at * self.raster.channels + self.channel)
        })
    }

    /// Its torus with no pixels, for a reader to fill in.
    fn unread(self) -> Torus {
        Torus { shape: self.shape, alphabet: alphabet(self.raster), pixels: Vec::new() }
    }

    /// Its torus, with pixels from the raster's `values`.
    pub fn cut(self, values: &[u16]) -> Torus {
        Torus { pixels: self.samples().map(|at| values[at]).collect(), ..self.unread() }
    }
}

/// Codes the paper's eq:Pcode or eq:Ccode for one tile. Returns the number of its distinct shifts.
pub fn code_tile<C: Coder>(
    coder: &mut C,
    scheme: Scheme,
    torus: &mut Torus,
    observer: &mut impl Observer,
) -> Result<u32, Damaged> {
    match scheme {
        Scheme::Full => {
            code_side(coder, torus.shape.rows)?;
            code_side(coder, torus.shape.columns)?;
            torus.code(coder, observer)
        }
        Scheme::Lines => {
            code_side(coder, torus.shape.columns)?;
            let mut line = torus.fold_columns();
            let shifts = line.code(coder, observer)?;
            torus.unfold_columns(&line);
            Ok(shifts)
        }
    }
}

/// Codes the paper's E(m) or E(n). A reader already knows both sides from the tiling, so they serve
/// only as a check.
fn code_side(coder: &mut impl Coder, side: usize) -> Result<(), Damaged> {
    let agrees = code_elias_delta(coder, side as u32)? as usize == side;
    if agrees { Ok(()) } else { Err(Damaged("a tile has the wrong size")) }
}

/// The number of counts that had more than one possible value.
#[derive(Default)]
struct CodedCounts(usize);

impl CodedCounts {
    fn least_payload_bytes(&self) -> usize {
        self.0 / 8
    }
}

impl Observer for CodedCounts {
    #[inline]
    fn count(&mut self, _: BlockShape, _: &Subblock, range: CountRange) {
        self.0 += usize::from(range.choices() > 1);
    }
}

/// Codes a segment in tiles of a side that [`tile_side`] gave.
pub fn encode(segment: &Raster, scheme: Scheme, tile: usize) -> Vec<u8> {
    let values = segment.clone().into_values();
    let (mut writer, mut coded) = (Writer::default(), CodedCounts::default());
    for tile in Tile::all(segment.shape(), tile) {
        code_tile(&mut writer, scheme, &mut tile.cut(&values), &mut coded)
            .expect("the counts of a torus agree with each other");
    }
    let mut payload = writer.finish();
    payload.resize(payload.len().max(coded.least_payload_bytes()), 0);
    payload
}

/// Restores a segment from its counts and ranks.
pub fn decode(
    shape: Shape,
    scheme: Scheme,
    tile: usize,
    payload: &[u8],
) -> Result<Raster, Damaged> {
    let side = tile_side(scheme, shape, Some(tile))
        .map_err(|_| Damaged("the tile size is past the limit"))?;
    let mut values = vec![0; shape.samples()];
    let (mut reader, mut coded) = (Reader::new(payload), CodedCounts::default());
    for tile in Tile::all(shape, side) {
        let mut torus = tile.unread();
        code_tile(&mut reader, scheme, &mut torus, &mut coded)?;
        if payload.len() < coded.least_payload_bytes() {
            return Err(Damaged("the subblock counts end early"));
        }
        tile.samples().zip(torus.pixels).for_each(|(at, pixel)| values[at] = pixel);
    }
    Ok(Raster::from_values(shape, values))
}
