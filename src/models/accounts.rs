//! Charges the bits that a decoder reads to the parts and pixels that they stand for.

use super::report::{Part, Report, TreeSize};
use crate::coding::Coder;
use crate::raster::Shape;
use std::collections::BTreeMap;

/// A rectangle of pixels, which may reach past the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub left: i32,
    pub top: i32,
    pub width: usize,
    pub height: usize,
}

impl Area {
    /// Some pixels of one row.
    #[inline(always)]
    pub fn run(left: i32, top: i32, width: usize) -> Self {
        Self { left, top, width, height: 1 }
    }
}

/// Keeps totals only if it was [opened](BitAccounts::open). Each entry takes all the bits since the
/// last.
#[derive(Default)]
pub struct BitAccounts(Option<Totals>);

struct Totals {
    shape: Shape,
    position: f64,
    bits: BTreeMap<Part, f64>,
    report: Report,
}

impl BitAccounts {
    pub fn open(shape: Shape) -> Self {
        let report = Report { heat: vec![0.0; shape.pixels()], ..Report::default() };
        Self(Some(Totals { shape, position: 0.0, bits: BTreeMap::new(), report }))
    }

    #[inline(always)]
    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Goes on from the coder's position, after draws that were charged by their ideal lengths.
    pub fn catch_up(&mut self, coder: &impl Coder) {
        if let Some(totals) = &mut self.0 {
            let position = coder.position();
            *totals.bits.entry(Part::Pixels).or_default() +=
                position - std::mem::replace(&mut totals.position, position);
        }
    }

    pub fn charge(&mut self, coder: &impl Coder, part: Part) {
        self.charge_at(coder, part, || Area::run(0, 0, 0));
    }

    #[inline(always)]
    pub fn charge_at(&mut self, coder: &impl Coder, part: Part, area: impl FnOnce() -> Area) {
        if let Some(totals) = &mut self.0 {
            totals.enter(coder.position(), part, area());
        }
    }

    /// Charges a draw to the pixel with some place in row order. `draw` also gives the position,
    /// from the last one.
    #[inline(always)]
    pub fn charge_pixel(&mut self, draw: impl FnOnce(f64) -> (usize, f64)) {
        if let Some(totals) = &mut self.0 {
            let ((place, position), width) = (draw(totals.position), totals.shape.width);
            totals.enter(
                position,
                Part::Pixels,
                Area::run((place % width) as i32, (place / width) as i32, 1),
            );
        }
    }

    pub fn note_model(&mut self, model: &'static str) {
        if let Some(totals) = &mut self.0 {
            totals.report.model = model;
        }
    }

    pub fn note_tree(&mut self, size: TreeSize) {
        if let Some(totals) = &mut self.0 {
            totals.report.trees.push(size);
        }
    }

    /// Rounds the parts to bytes that add up to `length`. The end of the code goes to the last.
    pub fn close(self, length: usize) -> Report {
        let Some(Totals { bits, mut report, .. }) = self.0 else { return Report::default() };
        let (mut sum, mut given) = (0.0, 0);
        for (index, (&part, part_bits)) in bits.iter().enumerate() {
            sum += part_bits;
            let end = if index + 1 == bits.len() {
                length
            } else {
                length.min((sum / 8.0).round() as usize)
            };
            report.bytes.push((part, end - given));
            given = end;
        }
        report
    }
}

impl Totals {
    #[cold]
    fn enter(&mut self, position: f64, part: Part, area: Area) {
        let bits = (position - std::mem::replace(&mut self.position, position)).max(0.0);
        *self.bits.entry(part).or_default() += bits;
        let inside = |start: i32, length: usize, limit: usize| {
            let clamp = |edge: i64| edge.clamp(0, limit as i64) as usize;
            clamp(start.into())..clamp(i64::from(start) + length as i64)
        };
        let columns = inside(area.left, area.width, self.shape.width);
        let rows = inside(area.top, area.height, self.shape.height);
        let each = bits as f32 / (columns.len() * rows.len()) as f32;
        for y in rows {
            self.report.heat[y * self.shape.width..][columns.clone()]
                .iter_mut()
                .for_each(|heat| *heat += each);
        }
    }
}
