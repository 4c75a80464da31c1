//! What a scan is told: what is fixed about a plane, and the model that foretells its pixels.

use super::predictor::Predictor;
use super::reference::Plane;
use super::wavefront::Wavefront;
use crate::version::Version;
use std::ops::Range;

/// What is fixed about a run, which is some slices of a plane that share a model and counts.
#[derive(Clone, Copy)]
pub struct PlaneInfo<'a> {
    pub version: Version,
    pub front: Wavefront,
    pub max_value: u16,
    pub first_slice: usize,
    pub slice_count: usize,
    /// How many of the slices just before it each slice refers to.
    pub earlier_slices: usize,
    /// The slices of each earlier plane that it refers to.
    pub earlier_planes: &'a [Vec<Plane>],
    /// Whether this plane will be the reference of another, which needs its errors.
    pub is_reference: bool,
}

impl PlaneInfo<'_> {
    pub fn slices(self) -> Range<usize> {
        self.first_slice..self.first_slice + self.slice_count
    }

    pub fn pixels(self) -> usize {
        self.front.pixels() * self.slice_count
    }

    pub fn reference_count(self) -> usize {
        self.earlier_slices + self.earlier_planes.len()
    }

    /// The values and errors of each reference of the slice that follows those `before`.
    pub fn references<'b>(self, before: &'b [Plane]) -> Vec<(&'b [u16], &'b [f32])>
    where
        Self: 'b,
    {
        let slice = before.len();
        let slices =
            (1..=self.earlier_slices).rev().map(|back| &before[slice.saturating_sub(back)]);
        let planes = self.earlier_planes.iter().map(|slices| &slices[slice]);
        slices
            .map(|slice| (&slice.values[..], &[][..]))
            .chain(planes.map(|plane| (&plane.values[..], &plane.errors[..])))
            .collect()
    }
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
