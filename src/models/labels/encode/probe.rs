//! Tells from a few rows whether segments may be maps of labels, and how to code a slice.

use crate::models::labels::context::neighbours::Mode;
use crate::models::labels::context::slices::run_length;
use crate::raster::{Raster, Samples};

/// About how much of a group is looked at.
const PROBED_SEGMENTS: usize = 5;
const PROBED_PIXELS: usize = 1 << 14;
const LEAST_ROWS: usize = 32;
/// A narrower image has too few neighbours to judge by.
const LEAST_SIDE: usize = 8;

/// A volume is cut into groups of so many pixels, or so many slices if that is more.
const GROUP_PIXELS: usize = 1 << 23;
const GROUP_SLICES: usize = 6;

/// Whether the label model is worth a trial.
pub fn may_be_labels(group: &[Raster]) -> bool {
    let count = group.len().min(PROBED_SEGMENTS);
    let spread = (0..count).map(|index| &group[(2 * index + 1) * group.len() / (2 * count)]);
    // Screenshots can pass for busy labels, but seldom come in stacks.
    Probe::of(spread).is_some_and(|probe| probe.passes(if count > 1 { 4 } else { 8 }))
}

/// Whether `next` goes on with a volume of labels, which gains from a longer group than most.
pub fn joins_labels(group: &[Raster], next: &Raster) -> bool {
    let (shape, count) = (next.shape(), group.len());
    let probed = [&group[count / 2], &group[count - 1], next];
    group[0].shape() == shape
        && (count < GROUP_SLICES || (count + 1) * shape.pixels() <= GROUP_PIXELS)
        && Probe::of(probed.into_iter()).is_some_and(|probe| probe.passes(4))
}

/// Counts of pixels.
#[derive(Default)]
struct Probe {
    seen: usize,
    /// Those that differ from the pixel to their left.
    edges: usize,
    /// Those that also differ from the five nearest in the row above. Shading and anti-aliasing
    /// make many; the outline of a region makes few.
    strangers: usize,
}

impl Probe {
    /// Gives up on segments that cannot be labels.
    fn of<'a>(segments: impl Iterator<Item = &'a Raster>) -> Option<Self> {
        let mut probe = Self::default();
        for segment in segments {
            let Raster::Samples(Samples { shape, values }) = segment else { return None };
            if shape.width.min(shape.height) < LEAST_SIDE {
                return None;
            }
            let stride = shape.width * shape.channels;
            let rows = (PROBED_PIXELS / shape.width).max(LEAST_ROWS).min(shape.height - 1);
            for index in 0..rows {
                let above = (2 * index + 1) * (shape.height - 1) / (2 * rows);
                let (above, row) = values[above * stride..][..2 * stride].split_at(stride);
                probe.add_row(above, row, shape.channels);
                if probe.strangers > 256 && 5 * probe.strangers > probe.seen {
                    return None;
                }
            }
        }
        Some(probe)
    }

    fn add_row(&mut self, above: &[u16], row: &[u16], channels: usize) {
        self.seen += row.len() / channels;
        let mut next = channels;
        while let Some(same) =
            row[next..].iter().zip(&row[next - channels..]).position(|(one, other)| one != other)
        {
            let start = (next + same) / channels * channels;
            let near = start.saturating_sub(2 * channels)..row.len().min(start + 3 * channels);
            let pixel = &row[start..][..channels];
            let is_known = above[near].chunks_exact(channels).any(|other| other.iter().eq(pixel));
            self.edges += 1;
            self.strangers += usize::from(!is_known);
            next = start + channels;
        }
    }

    /// Whether at most one pixel in `sparseness` is an edge, and few of them are strangers.
    fn passes(&self, sparseness: usize) -> bool {
        self.edges * sparseness <= self.seen && self.strangers <= self.edges / 6 + self.seen / 1024
    }
}

/// The places where a label differs from the one before.
fn edges(labels: &[u16]) -> impl Iterator<Item = usize> {
    let next = |&start: &usize| {
        let end = start + run_length(&labels[start..], labels[start], labels.len());
        (end < labels.len()).then_some(end)
    };
    std::iter::successors(next(&0), next)
}

pub fn count_edges(labels: &[u16]) -> usize {
    edges(labels).count()
}

/// A slice is stacked if the one before shows where enough of its edges lie.
pub fn choose_mode(before: &[u16], labels: &[u16]) -> Mode {
    const SLACK: usize = 3;
    if before == labels {
        return Mode::Repeat;
    }
    let (mut count, mut foreseen) = (0, 0);
    for edge in edges(labels) {
        let near = &before[edge.saturating_sub(SLACK)..labels.len().min(edge + SLACK)];
        count += 1;
        foreseen += usize::from(near.contains(&labels[edge - 1]) && near.contains(&labels[edge]));
    }
    if 3 * foreseen >= count { Mode::Stacked } else { Mode::Planar }
}
