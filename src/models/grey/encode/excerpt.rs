//! Excerpts: bands of rows from across a plane, stacked into a small plane that is quick to study.

use crate::models::grey::context::{PlaneSlice, SKEW, ScanInfo, Wavefront};
use std::ops::Range;

/// The rows in each band.
const BAND: usize = 16;

/// Whether row `y` of an excerpt is so near the top of its band that its neighbours belong to
/// another.
#[inline(always)]
pub fn is_seam(y: usize) -> bool {
    y % BAND < BAND / 4
}

/// The most slices that an excerpt takes bands from.
const MOST_BANDED: usize = 4;

/// Runs `action` on an excerpt of about `pixels` pixels: bands from some slices of a run, and the
/// same bands of their references. A run that is small enough is passed whole.
pub fn on_excerpt<R>(
    info: ScanInfo,
    slices: &mut [PlaneSlice],
    pixels: usize,
    action: impl FnOnce(ScanInfo, &mut [PlaneSlice]) -> R,
) -> R {
    let banded = (pixels / (2 * BAND * info.front.width * info.front.tiles)).clamp(1, MOST_BANDED);
    let count = (pixels / info.front.pixels()).max(banded).min(info.slice_count);
    let bands = excerpt(info.front, pixels / count);
    if bands.is_none() && count == info.slice_count {
        return action(info, slices);
    }
    let all = 0..info.front.pixels();
    let (front, pieces) = bands.unwrap_or((info.front, vec![all]));
    let cut = |(values, errors): (&[u16], &[f32])| {
        let mut part = PlaneSlice::default();
        for piece in &pieces {
            part.values.extend(&values[piece.clone()]);
            part.errors.extend(errors.get(piece.clone()).unwrap_or_default());
        }
        part
    };
    let (mut parts, mut references) = (Vec::new(), vec![Vec::new(); info.reference_count()]);
    for index in 0..count {
        let slice = info.first_slice + (2 * index + 1) * info.slice_count / (2 * count);
        parts.push(cut((&slices[slice].values, &[])));
        for (parts, reference) in references.iter_mut().zip(info.references(&slices[..slice])) {
            parts.push(cut(reference));
        }
    }
    let part = ScanInfo {
        front,
        first_slice: 0,
        slice_count: count,
        earlier_slices: 0,
        earlier_planes: &references,
        ..info
    };
    action(part, &mut parts)
}

/// The geometry of an excerpt of about `pixels` pixels, and the ranges of the `whole` slice to join
/// for it, in the order of the scan. `None` if it would be more than half of the slice.
fn excerpt(whole: Wavefront, pixels: usize) -> Option<(Wavefront, Vec<Range<usize>>)> {
    let bands = (pixels / (whole.width * whole.tiles * BAND)).max(2);
    if bands.saturating_mul(2 * BAND) > whole.height {
        return None;
    }
    let mut starts = vec![0];
    (0..whole.diagonals())
        .for_each(|diagonal| starts.push(starts[diagonal] + whole.rows(diagonal).len()));
    let (front, mut pieces) = (Wavefront { height: bands * BAND, ..whole }, Vec::new());
    for diagonal in 0..front.diagonals() {
        let Range { start: mut y, end } = front.rows(diagonal);
        while y < end {
            let (band, length) = (y / BAND, (BAND - y % BAND).min(end - y));
            let spare = (whole.height - front.height) as u64;
            let skipped = ((2 * band + 1) as u64 * spare / (2 * bands) as u64) as usize;
            let source = diagonal + SKEW * skipped;
            let first = starts[source] + y + skipped - whole.rows(source).start;
            pieces.push(first * whole.tiles..(first + length) * whole.tiles);
            y += length;
        }
    }
    Some((front, pieces))
}
