//! Bands of rows from across a plane, which stand for it where a study of all would take too long.

use crate::models::grey::context::{Plane, PlaneInfo, SKEW, Wavefront};
use std::ops::Range;

/// The rows in each band.
const BAND: usize = 16;

/// Whether row `y` of an excerpt sees rows above it that are not its true neighbours.
#[inline(always)]
pub fn is_seam(y: usize) -> bool {
    y % BAND < BAND / 4
}

/// Runs `action` on about so many `pixels`: bands of rows from across a plane and its references.
pub fn on_excerpt<R>(
    info: PlaneInfo,
    plane: &mut Plane,
    pixels: usize,
    action: impl FnOnce(PlaneInfo, &mut Plane) -> R,
) -> R {
    let Some((front, pieces)) = excerpt(info.front, pixels) else {
        return action(info, plane);
    };
    let cut = |plane: &Plane| {
        let mut part = Plane::default();
        for piece in &pieces {
            part.values.extend(&plane.values[piece.clone()]);
            part.errors.extend(plane.errors.get(piece.clone()).unwrap_or_default());
        }
        part
    };
    action(
        PlaneInfo {
            front,
            references: &info.references.iter().map(cut).collect::<Vec<_>>(),
            ..info
        },
        &mut cut(plane),
    )
}

/// A plane of about `pixels`, made of bands of the `whole` one's rows, unless that is small. The
/// ranges are where its pixels lie in the whole plane by diagonals.
fn excerpt(whole: Wavefront, pixels: usize) -> Option<(Wavefront, Vec<Range<usize>>)> {
    let bands = (pixels / whole.width / BAND).max(2);
    if bands.saturating_mul(2 * BAND) > whole.height {
        return None;
    }
    let mut starts = vec![0];
    (0..whole.diagonals())
        .for_each(|diagonal| starts.push(starts[diagonal] + whole.rows(diagonal).len()));
    let (front, mut pieces) = (Wavefront::new(whole.width, bands * BAND), Vec::new());
    for diagonal in 0..front.diagonals() {
        let Range { start: mut y, end } = front.rows(diagonal);
        while y < end {
            let (band, length) = (y / BAND, (BAND - y % BAND).min(end - y));
            let skipped = (2 * band + 1) * (whole.height - front.height) / (2 * bands);
            let source = diagonal + SKEW * skipped;
            let first = starts[source] + y + skipped - whole.rows(source).start;
            pieces.push(first..first + length);
            y += length;
        }
    }
    Some((front, pieces))
}
