//! Gathers segments into a group, chooses one of the two models with `probe`, and writes the
//! payload. Start at [`encode`].

pub mod probe;
mod runs;
mod wavefront;

use super::stacked::{Reshape, StackedImage, stacked};
use super::{REPEATS, RUNS, WAVEFRONT};
use crate::census::encode::scatter;
use crate::raster::{Raster, Shape};
use probe::{Plan, plan, rivals_of_wavefront, roughness};

/// The samples in a group: enough to pay for its counts, and few enough that a volume keeps all
/// threads busy.
const GROUP_SAMPLES: usize = 1 << 20;

/// A frame of up to this many samples cannot pay for its own counts, so it joins a group even if it
/// looks different.
const SMALL_FRAME: usize = 1 << 14;

/// Whether `next` should join a non-empty group of segments of its shape.
pub fn joins(group: &[Raster], next: &Raster) -> bool {
    let (Raster::Samples(first), Raster::Samples(own)) = (&group[0], next) else { return false };
    let samples = own.values.len();
    let is_alike = || samples <= SMALL_FRAME || (roughness(first) - roughness(own)).abs() < 1.5;
    (group.len() + 1) * samples <= GROUP_SAMPLES && is_alike() || group.last() == Some(next)
}

/// Appends the group to `payload`, or returns `None` if another kind of payload suits it better. If
/// the probe leaves both models in the running, it keeps the shortest code.
pub fn encode(group: &[Raster], payload: Vec<u8>) -> Option<Vec<u8>> {
    let distinct = 1 + group.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let mut rivals = Vec::new();
    let first = write(group, payload.clone(), |source| {
        let plan = plan(source, distinct)?;
        if matches!(plan, Plan::Wavefront) {
            rivals = rivals_of_wavefront(source);
        }
        Some(plan)
    })?;
    let others =
        rivals.into_iter().filter_map(|rival| write(group, payload.clone(), |_| Some(rival)));
    [first].into_iter().chain(others).min_by_key(Vec::len)
}

/// Like [`encode`], with the model chosen by `plan`.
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
    let reshaped = Reshape::of(shape)
        .map(|reshape| (reshape.reshaped, reshape_image(reshape, &plain.rows.concat())));
    let reshaped = reshaped.as_ref().map(|(shape, values)| Source::new(*shape, [&values[..]]));
    let source = reshaped.as_ref().unwrap_or(&plain);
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

/// The image as the encoder reads it.
pub type Source<'a> = StackedImage<&'a [u16]>;

impl<'a> Source<'a> {
    pub fn new(shape: Shape, parts: impl IntoIterator<Item = &'a [u16]>) -> Self {
        let mut rows = Vec::with_capacity(shape.height);
        rows.extend(parts.into_iter().flat_map(|part| part.chunks(shape.width * shape.channels)));
        Self { shape, rows }
    }

    pub fn pixel(&self, x: usize, y: usize) -> &'a [u16] {
        &self.rows[y][x * self.shape.channels..][..self.shape.channels]
    }
}

/// Reshapes an image. Positions that no pixel maps to get a copy of the last pixel.
pub fn reshape_image(reshape: Reshape, plain: &[u16]) -> Vec<u16> {
    let each = reshape.plain.channels;
    let mut reshaped = plain[plain.len() - each..].repeat(reshape.reshaped.pixels());
    reshape.stretches(|from, to, length| {
        reshaped[to * each..][..length * each]
            .copy_from_slice(&plain[from * each..][..length * each]);
    });
    reshaped
}

/// `count` points of a `width` by `height` rectangle, from the top down, in scattered columns.
pub fn spread(count: usize, width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count as u64).map(move |index| {
        let across = u64::from(scatter(index as u32));
        let y = (2 * index + 1) * height as u64 / (2 * count as u64);
        (((across * width as u64) >> 32) as usize, y as usize)
    })
}
