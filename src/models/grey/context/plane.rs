//! The parameters of a scan: the geometry and references of a slice run, and its prediction model.

use super::predictor::Predictor;
use super::reference::PlaneSlice;
use super::wavefront::Wavefront;
use crate::version::Version;
use std::ops::Range;

/// The geometry and the references of a slice run: consecutive slices that share a header and
/// counts.
#[derive(Clone, Copy)]
pub struct ScanInfo<'a> {
    pub version: Version,
    pub front: Wavefront,
    pub max_value: u16,
    pub first_slice: usize,
    pub slice_count: usize,
    /// How many preceding slices of the same plane each slice is predicted from.
    pub earlier_slices: usize,
    /// The earlier planes that it is predicted from, each as its slices.
    pub earlier_planes: &'a [Vec<PlaneSlice>],
    /// Whether a later plane will be predicted from this one. If so, the scan keeps its errors.
    pub is_reference: bool,
}

impl ScanInfo<'_> {
    pub fn slices(self) -> Range<usize> {
        self.first_slice..self.first_slice + self.slice_count
    }

    pub fn pixels(self) -> usize {
        self.front.pixels() * self.slice_count
    }

    pub fn reference_count(self) -> usize {
        self.earlier_slices + self.earlier_planes.len()
    }

    /// The values and errors of each reference of a slice, given all the slices `before` it. An
    /// earlier slice has no stored errors.
    pub fn references<'b>(self, before: &'b [PlaneSlice]) -> Vec<(&'b [u16], &'b [f32])>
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

/// How the pixels of a slice run are predicted.
#[derive(Clone, Debug)]
pub struct PlaneModel {
    pub predictor: Predictor,
    /// Bit `n` is set if the match model uses order `n`. Zero turns the match model off.
    pub match_orders: u8,
    /// The threshold for *flat* packets, which take one symbol if they equal their prediction. A
    /// packet is flat if at each pixel the mean error nearby, plus the references' errors, is below
    /// 2^(flat − 13). With zero, no packet is flat.
    pub flat: u8,
}

impl PlaneModel {
    /// The label that `analyze` shows.
    pub fn name(&self) -> &'static str {
        match (self.predictor.is_linear(), self.match_orders != 0) {
            (false, false) => "median",
            (false, true) => "median with matches",
            (true, false) => "linear",
            (true, true) => "linear with matches",
        }
    }
}
