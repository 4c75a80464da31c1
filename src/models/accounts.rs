//! Attributes the bits that a decoder reads to the parts of the payload and to pixels, for
//! `analyze`.
//!
//! The real decoders do the counting, so the analysis cannot disagree with the format.

use super::report::{CostItem, Report, TreeSize};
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

/// Running totals of bits. Each *charge* is for all the bits read since the charge before. The
/// default value is closed, and ignores every call, which is what plain decoding uses.
#[derive(Default)]
pub struct BitAccounts(Option<Totals>);

struct Totals {
    /// The coder's position at the last charge, in bits.
    position: f64,
    segments: Vec<SegmentTotals>,
    /// The segment that [`BitAccounts::select`] numbers from.
    first: usize,
    /// The segment that is being charged.
    current: usize,
}

struct SegmentTotals {
    shape: Shape,
    bits: BTreeMap<CostItem, f64>,
    report: Report,
}

impl BitAccounts {
    /// Starts counting for one segment.
    pub fn open(shape: Shape) -> Self {
        Self::open_group(&[shape])
    }

    /// Starts counting for segments that share one code. The first is charged until another is
    /// selected.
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

    /// Directs the next charges to a segment.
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

    /// Moves to the coder's true position after rANS symbols were charged their ideal lengths. The
    /// difference goes to [`CostItem::Pixels`].
    pub fn catch_up(&mut self, coder: &impl Coder) {
        if let Some(totals) = &mut self.0 {
            let position = coder.position();
            let bits = position - std::mem::replace(&mut totals.position, position);
            *totals.segment().bits.entry(CostItem::Pixels).or_default() += bits;
        }
    }

    /// Charges a part that belongs to no particular pixels.
    pub fn charge(&mut self, coder: &impl Coder, part: CostItem) {
        self.charge_at(coder, part, || Area::run(0, 0, 0));
    }

    /// Charges a part, and spreads its bits evenly over an `area` of the heat map.
    #[inline(always)]
    pub fn charge_at(&mut self, coder: &impl Coder, part: CostItem, area: impl FnOnce() -> Area) {
        if let Some(totals) = &mut self.0 {
            totals.enter(coder.position(), part, area());
        }
    }

    /// Charges one pixel. Given the position of the last charge, `draw` returns the pixel's index
    /// in row order and the new position. It is called only if the accounts are open.
    #[inline(always)]
    pub fn charge_pixel(&mut self, draw: impl FnOnce(f64) -> (usize, f64)) {
        if let Some(totals) = &mut self.0 {
            let ((place, position), width) = (draw(totals.position), totals.segment().shape.width);
            totals.enter(
                position,
                CostItem::Pixels,
                Area::run((place % width) as i32, (place / width) as i32, 1),
            );
        }
    }

    /// Sets the name of the model, for every segment from number 0 on.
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

    /// As [`BitAccounts::close_group`], for one segment.
    pub fn close(self, length: usize) -> Report {
        self.close_group(length).pop().unwrap_or_default()
    }

    /// A report for each segment. The parts are rounded to bytes that add up to `length`, and the
    /// last part takes the bytes that end the code.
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
    fn enter(&mut self, position: f64, part: CostItem, area: Area) {
        let bits = (position - std::mem::replace(&mut self.position, position)).max(0.0);
        self.segment().add(bits, part, area);
    }
}

impl SegmentTotals {
    fn add(&mut self, bits: f64, part: CostItem, area: Area) {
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
