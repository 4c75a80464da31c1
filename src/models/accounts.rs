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
    position: f64,
    segments: Vec<SegmentTotals>,
    /// The segment that [`BitAccounts::select`] counts from, and the one that is being charged.
    first: usize,
    current: usize,
}

struct SegmentTotals {
    shape: Shape,
    bits: BTreeMap<Part, f64>,
    report: Report,
}

impl BitAccounts {
    pub fn open(shape: Shape) -> Self {
        Self::open_group(&[shape])
    }

    /// For segments that share one code. The first is charged until another is selected.
    pub fn open_group(shapes: &[Shape]) -> Self {
        let open = |&shape: &Shape| SegmentTotals {
            shape,
            bits: BTreeMap::new(),
            report: Report { heat: vec![0.0; shape.pixels()], ..Report::default() },
        };
        Self(Some(Totals {
            position: 0.0,
            segments: shapes.iter().map(open).collect(),
            first: 0,
            current: 0,
        }))
    }

    /// Selects a segment, and makes it number 0 from now on.
    pub fn count_from(&mut self, segment: usize) {
        if let Some(totals) = &mut self.0 {
            (totals.first, totals.current) = (segment, segment);
        }
    }

    #[inline(always)]
    pub fn select(&mut self, segment: usize) {
        if let Some(totals) = &mut self.0 {
            totals.current = totals.first + segment;
        }
    }

    #[inline(always)]
    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Goes on from the coder's position, after draws that were charged by their ideal lengths.
    pub fn catch_up(&mut self, coder: &impl Coder) {
        if let Some(totals) = &mut self.0 {
            let position = coder.position();
            let bits = position - std::mem::replace(&mut totals.position, position);
            *totals.segment().bits.entry(Part::Pixels).or_default() += bits;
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
            let ((place, position), width) = (draw(totals.position), totals.segment().shape.width);
            totals.enter(
                position,
                Part::Pixels,
                Area::run((place % width) as i32, (place / width) as i32, 1),
            );
        }
    }

    /// Names the model of every segment from number 0 on.
    pub fn note_model(&mut self, model: &'static str) {
        if let Some(totals) = &mut self.0 {
            totals.segments[totals.first..]
                .iter_mut()
                .for_each(|segment| segment.report.model = model);
        }
    }

    pub fn note_tree(&mut self, size: TreeSize) {
        if let Some(totals) = &mut self.0 {
            totals.segment().report.trees.push(size);
        }
    }

    pub fn close(self, length: usize) -> Report {
        self.close_group(length).pop().unwrap_or_default()
    }

    /// Rounds the parts to bytes that add up to `length`. The end of the code goes to the last.
    pub fn close_group(self, length: usize) -> Vec<Report> {
        let segments = self.0.map_or_else(Vec::new, |totals| totals.segments);
        let mut to_come: usize = segments.iter().map(|segment| segment.bits.len()).sum();
        let (mut sum, mut given) = (0.0, 0);
        let close = |SegmentTotals { bits, mut report, .. }| {
            for (part, part_bits) in bits {
                (sum, to_come) = (sum + part_bits, to_come - 1);
                let rounded = (sum / 8.0_f64).round() as usize;
                let end = if to_come == 0 { length } else { rounded.clamp(given, length) };
                report.bytes.push((part, end - given));
                given = end;
            }
            report
        };
        segments.into_iter().map(close).collect()
    }
}

impl Totals {
    fn segment(&mut self) -> &mut SegmentTotals {
        &mut self.segments[self.current]
    }

    #[cold]
    fn enter(&mut self, position: f64, part: Part, area: Area) {
        let bits = (position - std::mem::replace(&mut self.position, position)).max(0.0);
        self.segment().add(bits, part, area);
    }
}

impl SegmentTotals {
    fn add(&mut self, bits: f64, part: Part, area: Area) {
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
