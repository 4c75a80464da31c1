//! The `--fast` coder for grey and colour images: a group of segments ↔ a payload. It is designed
//! for the lanes of SIMD vectors, and uses none of the paper's enumeration.
//!
//! The segments are stacked into one image (`stacked`), which one of two models codes with static
//! rANS and histograms that are sent first (`counts`). `wavefront` is for photographs and
//! measurements, and `runs` for screens, drawings and labels.
//!
//! Start at [`decode`]. `docs/format/lanes.md` is the specification.

mod counts;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod runs;
mod stacked;
#[cfg(test)]
mod tests;
mod wavefront;

#[cfg(not(cse2d_decode_only))]
pub use encode::{encode, joins};

use crate::coding::Damaged;
use crate::models::report::{CostItem, Report, TreeSize};
use crate::raster::{Raster, Samples, Shape};
use crate::version::Version;
use stacked::{Reshape, Target, stacked};

/// The first byte of a payload names its model: `WAVEFRONT` or `RUNS`.
pub const WAVEFRONT: u8 = 0;
pub const RUNS: u8 = 1;
/// A first byte that marks repeated segments. A bit follows for each segment but the first, set if
/// it equals the previous one, and then the payload of the other segments.
pub const REPEATS: u8 = 2;

/// Decodes a payload into its segments.
pub fn decode(shapes: &[Shape], payload: &[u8], version: Version) -> Result<Vec<Raster>, Damaged> {
    let distinct = |shapes: &[Shape], payload: &[u8]| {
        let segments = shapes.iter().zip(read(shapes, payload, version, None)?);
        Ok(segments.map(|(&shape, values)| Raster::Samples(Samples { shape, values })).collect())
    };
    with_repeats(shapes, payload, distinct, Raster::clone)
}

/// Reports where the bits of each segment go. The bytes in the reports add up to the length of the
/// payload, less the bits that mark repeats.
pub fn analyze(shapes: &[Shape], payload: &[u8], version: Version) -> Result<Vec<Report>, Damaged> {
    let distinct = |shapes: &[Shape], payload: &[u8]| {
        let mut costs = Costs::default();
        read(shapes, payload, version, Some(&mut costs))?;
        let model = if payload[0] == RUNS { "runs" } else { "lanes" };
        Ok(costs.reports(model, shapes, payload.len()))
    };
    with_repeats(shapes, payload, distinct, Report::of_repeat)
}

/// Handles [`REPEATS`]: `distinct` decodes the segments that are stored, and `repeat` derives each
/// other one from its predecessor.
fn with_repeats<T>(
    shapes: &[Shape],
    payload: &[u8],
    distinct: impl FnOnce(&[Shape], &[u8]) -> Result<Vec<T>, Damaged>,
    repeat: impl Fn(&T) -> T,
) -> Result<Vec<T>, Damaged> {
    let [REPEATS, rest @ ..] = payload else { return distinct(shapes, payload) };
    let (bits, rest) = rest.split_at_checked((shapes.len() - 1).div_ceil(8)).ok_or(SHORT)?;
    let repeats = |index: usize| index > 0 && bits[(index - 1) / 8] >> ((index - 1) % 8) & 1 != 0;
    if (0..shapes.len()).any(|index| repeats(index) && shapes[index] != shapes[index - 1]) {
        return Err(Damaged("a segment repeats one of another shape"));
    }
    let own = (0..shapes.len()).filter(|&index| !repeats(index)).map(|index| shapes[index]);
    let (mut distinct, mut all) = (distinct(&Vec::from_iter(own), rest)?.into_iter(), Vec::new());
    for index in 0..shapes.len() {
        all.extend(if repeats(index) { all.last().map(&repeat) } else { distinct.next() });
    }
    Ok(all)
}

/// Returns the samples of each segment.
fn read(
    shapes: &[Shape],
    payload: &[u8],
    version: Version,
    mut costs: Option<&mut Costs>,
) -> Result<Vec<Vec<u16>>, Damaged> {
    let shape = stacked(shapes).ok_or(Damaged("a group's segments cannot be stacked"))?;
    let (&model, payload) = payload.split_first().ok_or(SHORT)?;
    let reshape = Reshape::of(shape);
    let (image, part_shapes) = match &reshape {
        Some(Reshape { reshaped, .. }) => (*reshaped, std::slice::from_ref(reshaped)),
        None => (shape, shapes),
    };
    let mut parts: Vec<_> = part_shapes.iter().map(|shape| vec![0; shape.samples()]).collect();
    let mut target = Target::new(image, &mut parts);
    if let Some(costs) = &mut costs {
        costs.heat = vec![0.0; image.pixels()];
    }
    match model {
        WAVEFRONT => wavefront::read(payload, &mut target, costs.as_deref_mut()),
        RUNS => runs::read(payload, version, &mut target, costs.as_deref_mut()),
        _ => Err(Damaged("a group is coded in an unknown way")),
    }?;
    let Some(reshape) = reshape else { return Ok(parts) };
    if let Some(costs) = costs {
        costs.heat = reshape.undo(&costs.heat, 1);
    }
    let mut values = &reshape.undo(&parts[0], shape.channels)[..];
    Ok(shapes
        .iter()
        .filter_map(|shape| values.split_off(..shape.samples()))
        .map(Vec::from)
        .collect())
}

pub const SHORT: Damaged = Damaged("a group's payload ends early");

/// Splits off a section that is preceded by its length as a varint. Returns it and the rest.
pub fn split_section(payload: &[u8]) -> Result<(&[u8], &[u8]), Damaged> {
    let last = payload.iter().take(4).position(|&byte| byte < 0x80).ok_or(SHORT)?;
    let (digits, rest) = payload.split_at(last + 1);
    let length = digits.iter().rev().fold(0, |high, &byte| high << 7 | usize::from(byte & 0x7f));
    rest.split_at_checked(length).ok_or(SHORT)
}

/// For `analyze`: where the bits of a payload went. Whatever is not noted here was spent on pixels.
#[derive(Default)]
pub struct Costs {
    pub model_bits: f64,
    pub count_bits: f64,
    /// For each set of histograms, how many contexts are in use.
    pub leaves: Vec<usize>,
    /// The bits spent at each pixel of the image.
    pub heat: Vec<f32>,
}

impl Costs {
    /// Divides `length` bytes among the segments. The first is charged for the model and the
    /// counts, and the rest is divided in proportion to `heat`.
    pub fn reports(self, model: &'static str, shapes: &[Shape], length: usize) -> Vec<Report> {
        let model_bytes = (1 + (self.model_bits / 8.0) as usize).min(length);
        let count_bytes = ((self.count_bits / 8.0) as usize).min(length - model_bytes);
        let pixel_bytes = length - model_bytes - count_bytes;
        let sum = |heat: &[f32]| heat.iter().map(|&bits| f64::from(bits)).sum::<f64>();
        let (total, mut rest, mut spent, mut charged) = (sum(&self.heat), &self.heat[..], 0.0, 0);
        let mut reports = Vec::new();
        for shape in shapes {
            let heat = rest.split_off(..shape.pixels()).unwrap_or_default();
            spent += sum(heat);
            let share = if rest.is_empty() || total == 0.0 { 1.0 } else { spent / total };
            let so_far = ((share * pixel_bytes as f64) as usize).clamp(charged, pixel_bytes);
            let bytes = vec![(CostItem::Pixels, so_far - charged)];
            reports.push(Report { model, trees: Vec::new(), bytes, heat: heat.to_vec() });
            charged = so_far;
        }
        let tree = |&leaves| TreeSize { root_rows: 1, root_columns: 1, leaves };
        reports[0].trees = self.leaves.iter().map(tree).collect();
        reports[0]
            .bytes
            .splice(..0, [(CostItem::Model, model_bytes), (CostItem::Counts, count_bytes)]);
        reports
    }
}
