//! Tells from a few rows whether segments may be maps of labels, and how to code a slice.

use crate::models::labels::neighbours::Mode;
use crate::models::labels::slices::run_length;
use crate::raster::{Raster, Samples};

/// The probe reads at most this many segments, and about `PROBED_PIXELS` pixels of each.
const PROBED_SEGMENTS: usize = 5;
const PROBED_PIXELS: usize = 1 << 14;
const LEAST_ROWS: usize = 32;
/// A narrower image has too few neighbours to judge by.
const LEAST_SIDE: usize = 8;

/// A group of labels is limited to this many pixels, or to `GROUP_SLICES` slices if that is more.
const GROUP_PIXELS: usize = 1 << 23;
const GROUP_SLICES: usize = 6;

/// Whether the label model is worth a trial.
pub fn may_be_labels(group: &[Raster]) -> bool {
    // A screenshot can look like a detailed label map, but seldom comes in a stack, so a single
    // image must have fewer edges.
    Probe::of_group(group).is_some_and(|probe| probe.passes(if group.len() > 1 { 4 } else { 8 }))
}

/// Whether the label model would take much longer than the models for pictures. A stack that looks
/// like labels seldom is anything else, so it must have more edges to count.
pub fn has_many_edges(group: &[Raster]) -> bool {
    let sparseness = if group.len() > 1 { 16 } else { 40 };
    Probe::of_group(group).is_some_and(|probe| sparseness * probe.edges > probe.seen)
}

/// Whether `next` continues a volume of labels. Such a volume gains from longer groups than other
/// images do.
pub fn joins_labels(group: &[Raster], next: &Raster) -> bool {
    let (shape, count) = (next.shape(), group.len());
    let probed = [&group[count / 2], &group[count - 1], next];
    group[0].shape() == shape
        && (count < GROUP_SLICES || (count + 1) * shape.pixels() <= GROUP_PIXELS)
        && Probe::of(probed.into_iter()).is_some_and(|probe| probe.passes(4))
}

/// Counts of the pixels in the probed rows.
#[derive(Default)]
struct Probe {
    seen: usize,
    /// Those that differ from the pixel to their left.
    edges: usize,
    /// The edges whose value is also absent from the five nearest pixels in the row above. Shading
    /// and anti-aliasing make many, and the outline of a labelled area makes few.
    strangers: usize,
}

impl Probe {
    fn of_group(group: &[Raster]) -> Option<Self> {
        let count = group.len().min(PROBED_SEGMENTS);
        Self::of((0..count).map(|index| &group[(2 * index + 1) * group.len() / (2 * count)]))
    }

    /// Probes the segments. `None` as soon as it is clear that they are not labels.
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

/// Chooses `Stacked` if at least a third of the slice's edges have a like edge nearby in the slice
/// `before`.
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
