//! Gathers segments into a group, and writes it by the plan that the probe gives.

use super::probe::{Plan, plan};
use super::{runs, wavefront};
use crate::models::lanes::canvas::{Fold, Source, stacked};
use crate::models::lanes::read::{RUNS, WAVEFRONT};
use crate::raster::{Raster, Shape};

/// Enough to pay for a set of counts, and few enough that a volume keeps all threads busy.
const GROUP_SAMPLES: usize = 1 << 20;

/// Whether an encoder adds a segment to a group that has at least one.
pub fn joins(group: &[Raster], next: Shape) -> bool {
    group[0].shape() == next && (group.len() + 1) * next.samples() <= GROUP_SAMPLES
}

/// Appends the group to `payload`, or returns `None` if another kind of payload suits it better.
pub fn encode(group: &[Raster], payload: Vec<u8>) -> Option<Vec<u8>> {
    write(group, payload, |source| plan(source, group.len()))
}

/// Appends the group by a plan.
pub fn write(
    group: &[Raster],
    mut payload: Vec<u8>,
    plan: impl FnOnce(&Source) -> Option<Plan>,
) -> Option<Vec<u8>> {
    let shape = stacked(&group.iter().map(Raster::shape).collect::<Vec<_>>())?;
    let parts = group.iter().filter_map(|segment| match segment {
        Raster::Samples(samples) => Some(&samples.values[..]),
        Raster::Bits(_) => None,
    });
    let plain = Source::new(shape, parts);
    let folded = Fold::of(shape).map(|fold| (fold.folded, fold.fold(&plain.rows.concat())));
    let folded = folded.as_ref().map(|(shape, values)| Source::new(*shape, [&values[..]]));
    let source = folded.as_ref().unwrap_or(&plain);
    match plan(source)? {
        Plan::Wavefront => {
            payload.push(WAVEFRONT);
            wavefront::write(source, &mut payload);
        }
        Plan::Runs { packing, method } => {
            payload.push(RUNS);
            runs::write(source, packing, method, &mut payload);
        }
    }
    Some(payload)
}
