//! Gathers segments into a group, and writes it by the plan that the probe gives.

use super::probe::{Plan, plan, roughness};
use super::source::Source;
use super::{runs, wavefront};
use crate::models::lanes::canvas::{Fold, stacked};
use crate::models::lanes::read::{REPEATS, RUNS, WAVEFRONT};
use crate::raster::Raster;

/// Enough to pay for a set of counts, and few enough that a volume keeps all threads busy.
const GROUP_SAMPLES: usize = 1 << 20;

/// A frame of up to so many samples cannot pay for its own counts, whatever it shows.
const SMALL_FRAME: usize = 1 << 14;

/// Whether an encoder adds a segment of the same shape to a group that has at least one.
pub fn joins(group: &[Raster], next: &Raster) -> bool {
    let (Raster::Samples(first), Raster::Samples(own)) = (&group[0], next) else { return false };
    let samples = own.values.len();
    let is_alike = || samples <= SMALL_FRAME || (roughness(first) - roughness(own)).abs() < 1.5;
    (group.len() + 1) * samples <= GROUP_SAMPLES && is_alike() || group.last() == Some(next)
}

/// Appends the group to `payload`, or returns `None` if another kind of payload suits it better.
pub fn encode(group: &[Raster], payload: Vec<u8>) -> Option<Vec<u8>> {
    let distinct = 1 + group.windows(2).filter(|pair| pair[0] != pair[1]).count();
    write(group, payload, |source| plan(source, distinct))
}

/// Appends the group by a plan.
pub fn write(
    group: &[Raster],
    mut payload: Vec<u8>,
    plan: impl FnOnce(&Source) -> Option<Plan>,
) -> Option<Vec<u8>> {
    let repeats = Vec::from_iter(group.windows(2).map(|pair| pair[0] == pair[1]));
    if repeats.contains(&true) {
        payload.push(REPEATS);
        let byte = |eight: &[bool]| eight.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit));
        payload.extend(repeats.chunks(8).map(byte));
    }
    let later = group[1..].iter().zip(repeats).filter(|(_, repeats)| !repeats);
    let group = Vec::from_iter([&group[0]].into_iter().chain(later.map(|(segment, _)| segment)));
    let shape = stacked(&group.iter().map(|segment| segment.shape()).collect::<Vec<_>>())?;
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
