//! Charges the bits that a decoder reads to the blocks that they stand for.

use super::visitor::Place;
use super::wavefront::each_lane;
use crate::raster::CoefficientShape;

pub struct Heat {
    shapes: Vec<CoefficientShape>,
    /// The range coder's position at the last charge.
    position: f64,
    /// For each picture, the bits of each block of its first component and of all that lie on it.
    pub bits: Vec<Vec<f32>>,
}

impl Heat {
    pub fn new(shapes: &[CoefficientShape], position: f64) -> Self {
        let blocks =
            |shape: &CoefficientShape| shape.components.first().map_or(0, |first| first.blocks());
        Self {
            shapes: shapes.to_vec(),
            position,
            bits: shapes.iter().map(|shape| vec![0.0; blocks(shape)]).collect(),
        }
    }

    /// Spreads the range coder's bits up to `position` over some lanes.
    #[cold]
    pub fn charge(&mut self, position: f64, place: Place, lanes: u32) {
        if lanes != 0 {
            let bits = (position - std::mem::replace(&mut self.position, position)).max(0.0);
            each_lane(lanes)
                .for_each(|lane| self.add(place, lane, bits as f32 / lanes.count_ones() as f32));
        }
    }

    /// Spreads bits over the first component's blocks that a lane's block covers.
    #[cold]
    pub fn add(&mut self, place: Place, lane: usize, bits: f32) {
        let shapes = &self.shapes[place.picture].components;
        let (first, own) = (shapes[0], shapes[place.component]);
        let covered =
            |at: usize, all: usize, own: usize| at * all / own..((at + 1) * all).div_ceil(own);
        let columns = covered(place.front.columns[lane], first.blocks_wide, own.blocks_wide);
        let rows = covered(place.front.rows[lane], first.blocks_high, own.blocks_high);
        let each = bits / (columns.len() * rows.len()) as f32;
        for row in rows {
            let blocks = &mut self.bits[place.picture][row * first.blocks_wide..][columns.clone()];
            blocks.iter_mut().for_each(|bits| *bits += each);
        }
    }
}
