//! The framing of a payload: a byte for its kind, and for mapped samples a side stream and planes.
//!
//! A plane has one code for each sample of some segments, and the models compress it as a group.

use crate::coding::{Damaged, Reader};
use crate::models::{self, CostItem, Report};
use crate::raster::{Raster, Shape};
use crate::stream::Fields;
use crate::version::Version;

/// The kind of payload whose remainder is the models' coding of the ranks.
pub const PLAIN: u8 = 0;
/// The kind of payload that has a side stream and planes, each preceded by its length.
pub const MAPPED: u8 = 1;

pub const MISFIT: Damaged = Damaged("a group does not fit its segments");

/// Decodes the planes of a mapped payload in order.
pub struct PlaneReader<'a> {
    /// The shapes of the segments. Each plane replaces the maxval with its own.
    shapes: &'a [Shape],
    rest: &'a [u8],
    version: Version,
    side_bytes: usize,
    /// For `analyze`: each segment's report, summed over the planes.
    reports: Option<Vec<Report>>,
}

impl<'a> PlaneReader<'a> {
    /// Parses `rest`, a payload after its kind. Returns the side stream and the reader of the
    /// planes.
    pub fn open(
        shapes: &'a [Shape],
        rest: &'a [u8],
        version: Version,
        wants_reports: bool,
    ) -> Result<(Reader<'a>, Self), Damaged> {
        let blank = |shape: &Shape| Report { heat: vec![0.0; shape.pixels()], ..Report::default() };
        let reports = wants_reports.then(|| shapes.iter().map(blank).collect());
        let mut planes = Self { shapes, rest, version, side_bytes: 0, reports };
        let side = planes.next_string()?;
        planes.side_bytes = side.len();
        Ok((Reader::new(side), planes))
    }

    /// The codes of every segment in the next plane. None is above `max_code`.
    pub fn read_all(&mut self, max_code: u16) -> Result<Vec<Vec<u16>>, Damaged> {
        self.read(&Vec::from_iter(0..self.shapes.len()), max_code)
    }

    /// Like [`Self::read_all`], for a plane that covers only `segments`. If there are none, nothing
    /// is read.
    pub fn read(&mut self, segments: &[usize], max_code: u16) -> Result<Vec<Vec<u16>>, Damaged> {
        if segments.is_empty() {
            return Ok(Vec::new());
        }
        let shapes =
            Vec::from_iter(segments.iter().map(|&index| plane_shape(self.shapes[index], max_code)));
        let payload = self.next_string()?;
        if !models::is_group(&shapes) {
            return Err(MISFIT);
        }
        if let Some(sums) = &mut self.reports {
            for (&index, report) in
                segments.iter().zip(models::analyze_group(&shapes, payload, self.version)?)
            {
                add(&mut sums[index], report);
            }
        }
        let codes = Vec::from_iter(
            models::decode_group(&shapes, payload, self.version)?
                .into_iter()
                .map(Raster::into_values),
        );
        let largest =
            codes.iter().map(|codes| codes.iter().fold(0, |most, &code| code.max(most))).max();
        if largest > Some(max_code) { Err(Damaged("a code is out of range")) } else { Ok(codes) }
    }

    /// The reports, with the cost of the side stream spread evenly over the pixels, since it is
    /// mostly low bits.
    pub fn into_reports(self) -> Vec<Report> {
        let pixels: u64 = self.shapes.iter().map(|shape| shape.pixels() as u64).sum();
        let mut reports = self.reports.unwrap_or_default();
        for report in &mut reports {
            let bytes = self.side_bytes as u64 * report.heat.len() as u64 / pixels;
            let bits = (8 * bytes) as f32 / report.heat.len() as f32;
            charge(report, CostItem::Pixels, bytes as usize);
            report.heat.iter_mut().for_each(|heat| *heat += bits);
        }
        reports
    }

    fn next_string(&mut self) -> Result<&'a [u8], Damaged> {
        let string = self.rest.small().ok().and_then(|length: usize| self.rest.split_off(..length));
        string.ok_or(Damaged("a group's payload ends early"))
    }
}

pub fn plane_shape(segment: Shape, max_code: u16) -> Shape {
    Shape { maxval: max_code.max(1), ..segment }
}

fn add(sum: &mut Report, report: Report) {
    if sum.model.is_empty() {
        sum.model = report.model;
    }
    sum.trees.extend(report.trees);
    report.bytes.into_iter().for_each(|(part, bytes)| charge(sum, part, bytes));
    sum.heat.iter_mut().zip(report.heat).for_each(|(sum, heat)| *sum += heat);
}

fn charge(report: &mut Report, part: CostItem, bytes: usize) {
    match report.bytes.iter_mut().find(|(known, _)| *known == part) {
        Some((_, total)) => *total += bytes,
        None => report.bytes.push((part, bytes)),
    }
}
