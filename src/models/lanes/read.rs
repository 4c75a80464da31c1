//! Restores a group. The first byte of its payload names the model.

use super::canvas::{Fold, Target, stacked};
use super::costs::Costs;
use super::sections::SHORT;
use super::{runs, wavefront};
use crate::coding::Damaged;
use crate::models::report::Report;
use crate::raster::{Raster, Samples, Shape};

pub const WAVEFRONT: u8 = 0;
pub const RUNS: u8 = 1;
/// A bit follows for each segment but the first, and then the payload of those whose bit is clear.
pub const REPEATS: u8 = 2;

pub fn decode(shapes: &[Shape], payload: &[u8]) -> Result<Vec<Raster>, Damaged> {
    let distinct = |shapes: &[Shape], payload: &[u8]| {
        let segments = shapes.iter().zip(read(shapes, payload, None)?);
        Ok(segments.map(|(&shape, values)| Raster::Samples(Samples { shape, values })).collect())
    };
    with_repeats(shapes, payload, distinct, Raster::clone)
}

/// Says where the bits go. The reports' bytes add up to the payload's length, less the repeats' bits.
pub fn analyze(shapes: &[Shape], payload: &[u8]) -> Result<Vec<Report>, Damaged> {
    let distinct = |shapes: &[Shape], payload: &[u8]| {
        let mut costs = Costs::default();
        read(shapes, payload, Some(&mut costs))?;
        let model = if payload[0] == RUNS { "runs" } else { "lanes" };
        Ok(costs.reports(model, shapes, payload.len()))
    };
    with_repeats(shapes, payload, distinct, Report::of_repeat)
}

/// `distinct` makes something of the segments that repeat none, and `repeat` of each other.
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
    mut costs: Option<&mut Costs>,
) -> Result<Vec<Vec<u16>>, Damaged> {
    let shape = stacked(shapes).ok_or(Damaged("a group's segments cannot be stacked"))?;
    let (&model, payload) = payload.split_first().ok_or(SHORT)?;
    let fold = Fold::of(shape);
    let (canvas, part_shapes) = match &fold {
        Some(Fold { folded, .. }) => (*folded, std::slice::from_ref(folded)),
        None => (shape, shapes),
    };
    let mut parts: Vec<_> = part_shapes.iter().map(|shape| vec![0; shape.samples()]).collect();
    let mut target = Target::new(canvas, &mut parts);
    if let Some(costs) = &mut costs {
        costs.heat = vec![0.0; canvas.pixels()];
    }
    match model {
        WAVEFRONT => wavefront::read(payload, &mut target, costs.as_deref_mut()),
        RUNS => runs::read(payload, &mut target, costs.as_deref_mut()),
        _ => Err(Damaged("a group is coded in an unknown way")),
    }?;
    let Some(fold) = fold else { return Ok(parts) };
    if let Some(costs) = costs {
        costs.heat = fold.unfold(&costs.heat, 1);
    }
    let mut values = &fold.unfold(&parts[0], shape.channels)[..];
    Ok(shapes
        .iter()
        .filter_map(|shape| values.split_off(..shape.samples()))
        .map(Vec::from)
        .collect())
}
