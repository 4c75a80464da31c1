//! What a scan is told: what is fixed about a plane, and the model that foretells its pixels.

use super::neighbours::Plane;
use super::predictor::Predictor;
use super::wavefront::Wavefront;

/// What is fixed about a plane before anything is read of it.
#[derive(Clone, Copy)]
pub struct PlaneInfo<'a> {
    pub front: Wavefront,
    pub max_value: u16,
    pub references: &'a [Plane],
    /// Whether this plane will be the reference of another, which needs its errors.
    pub is_reference: bool,
}

/// How the pixels of a plane are foretold.
#[derive(Clone, Debug)]
pub struct PlaneModel {
    pub predictor: Predictor,
    /// One bit for each size of subblock to match.
    pub match_orders: u8,
    /// A packet is flat if no pixel's mean error nearby, with its references' errors, reaches
    /// 2^(flat − 13). With zero, none is.
    pub flat: u8,
}

impl PlaneModel {
    pub fn name(&self) -> &'static str {
        match (self.predictor.is_linear(), self.match_orders != 0) {
            (false, false) => "median",
            (false, true) => "median with matches",
            (true, false) => "linear",
            (true, true) => "linear with matches",
        }
    }
}
