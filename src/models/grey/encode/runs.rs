//! Chooses the tiling of an image, and whether the slices of a plane are predicted from earlier
//! slices.

use super::choice::Trials;
use super::excerpt::on_excerpt;
use super::probe::Probe;
use super::settings::EffortSettings;
use crate::models::grey::context::{MAX_LOCKSTEP, PlaneSlice, SKEW, Tiling, Wavefront};
use crate::models::grey::planes::{NextPlane, Planes, SliceRun};

/// The mean length of diagonal to aim for, which keeps the vectors full.
const LONG_DIAGONAL: usize = 128;
/// A frame whose diagonals are shorter than this on average is a thin strip, and is cut into
/// pieces.
const SHORT_DIAGONAL: usize = 24;
/// The shortest piece of a strip. Every cut costs bits, since prediction starts afresh.
const LEAST_PIECE: usize = 256;
/// About how many pixels a slice of such pieces has: few, since an excerpt takes whole slices.
const PIECES_PIXELS: usize = 1 << 16;
/// The size of the excerpt on which prediction from earlier slices is tried.
const TRIAL_PIXELS: usize = 1 << 16;
/// The estimated cost of the header and the counts of one more slice run.
const RUN_BITS: f64 = 4000.0;

/// The tiling of an image that consists of `frames` frames, one below the other.
pub fn choose_tiling(width: usize, height: usize, frames: usize) -> Tiling {
    let is_transposed = width < SKEW;
    let whole = Tiling::whole(width, height);
    let (width, height, frames) =
        if is_transposed { (height, width, 1) } else { (width, height, frames) };
    let mut front = Wavefront { width, height: height / frames, tiles: 1 };
    let wanted = (LONG_DIAGONAL * front.diagonals() / front.pixels()).clamp(1, MAX_LOCKSTEP);
    let is_thin = front.pixels() < SHORT_DIAGONAL * front.diagonals();
    let is_tall = front.height > front.width;
    let length = front.width.max(front.height);
    if is_thin && length >= 8 * LEAST_PIECE {
        let length = if is_tall { height } else { width };
        front.tiles = wanted.min(length / LEAST_PIECE);
        let slices = (length * front.width.min(front.height) / PIECES_PIXELS)
            .clamp(1, length / LEAST_PIECE / front.tiles);
        *(if is_tall { &mut front.height } else { &mut front.width }) =
            length.div_ceil(front.tiles * slices);
    } else if wanted > 3 {
        // Keep several slices if possible, so that each can be predicted from the one before.
        let slices = frames.div_ceil(wanted).max(frames.min(if is_thin { 1 } else { 8 }));
        front.tiles = frames.div_ceil(slices);
    }
    let tiling = Tiling { width, height, is_transposed, front };
    if tiling.is_allowed() { tiling } else { whole }
}

/// Either one run of independent slices, or the first slice alone and then a run that is predicted
/// from earlier slices. A trial decides.
pub fn choose_runs(
    planes: &Planes,
    next: NextPlane,
    slices: &mut [PlaneSlice],
    probe: &Probe,
) -> Vec<SliceRun> {
    let count = slices.len();
    let all = vec![SliceRun { slices: 0..count, earlier_slices: 0 }];
    if count == 1 {
        return all;
    }
    let rest = |earlier_slices| SliceRun { slices: 1..count, earlier_slices };
    let next = NextPlane { is_last: true, ..next };
    let has_earlier_planes = planes.info(next, &rest(0)).reference_count() > 0;
    let referring = rest(if has_earlier_planes || count == 2 { 1 } else { 2 });
    let [alone, with_earlier] = [rest(0), referring.clone()].map(|run| {
        let info = planes.info(next, &run);
        on_excerpt(info, slices, TRIAL_PIXELS, |part, slices| {
            let bits = Trials::estimate(part, slices, probe, &EffortSettings::SLICE_TRIAL);
            bits * info.pixels() as f64 / part.pixels() as f64
        })
    });
    // The extra taps slow a decoder down, so they must save at least 1%.
    if with_earlier + RUN_BITS < 0.99 * alone {
        vec![SliceRun { slices: 0..1, earlier_slices: 0 }, referring]
    } else {
        all
    }
}
