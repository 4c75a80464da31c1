//! Two alternatives to plain linear prediction, for images that use few of their possible values
//! (`levels`) or few of their possible differences (`spikes`).

use super::ranks;
use crate::coding::math::{bit_length, log2};
use crate::models::lanes::encode::{Source, spread};
use crate::models::lanes::wavefront::model::MOST_SPIKES;

/// How many neighbouring pairs are measured.
const PAIRS: usize = 512;
/// The bits per sample that levels must save to be worth their time.
const LEAST_SAVING: f32 = 0.04;

/// The sample values that occur, or an empty list if coding indices into them would not pay.
pub fn sparse_levels(source: &Source) -> Vec<u16> {
    let shape = source.shape;
    // A subset of the rows is tested first. It misses levels and so overestimates the saving, which
    // makes it a safe filter.
    let glance = (usize::from(shape.maxval) * 32).clamp(1 << 13, 1 << 16);
    let step = (shape.samples() / glance).clamp(1, shape.height.div_ceil(8));
    let rows: Vec<&[u16]> = source.rows.iter().copied().skip(step / 2).step_by(step).collect();
    if saving(&rows, shape.channels, &levels(&rows, shape.maxval)) < LEAST_SAVING {
        return Vec::new();
    }
    let levels = levels(&source.rows, shape.maxval);
    let gap = (f32::from(shape.maxval) + 1.0) / levels.len() as f32;
    let price = levels.len() as f32 * (log2(gap) + 2.0) / shape.samples() as f32;
    if saving(&rows, shape.channels, &levels) < LEAST_SAVING + price { Vec::new() } else { levels }
}

fn levels(rows: &[&[u16]], maxval: u16) -> Vec<u16> {
    let mut occurs = vec![false; usize::from(maxval) + 1];
    for row in rows {
        row.iter().for_each(|&sample| occurs[usize::from(sample)] = true);
    }
    (0..=maxval).zip(occurs).filter_map(|(level, occurs)| occurs.then_some(level)).collect()
}

/// Estimates the bits per sample that indices into `levels` save.
fn saving(rows: &[&[u16]], channels: usize, levels: &[u16]) -> f32 {
    let ranks = ranks(levels);
    let bits = |a: u16, b: u16| log2(f32::from(a.abs_diff(b)) + 0.5);
    let saved = spread(PAIRS, rows[0].len(), rows.len()).map(|(x, y)| {
        let (a, b) = (rows[y][x], rows[y][x.saturating_sub(channels)]);
        bits(a, b) - bits(ranks[usize::from(a)], ranks[usize::from(b)])
    });
    saved.sum::<f32>() / PAIRS as f32
}

const STRETCH: usize = 16;
/// `GLANCE` stretches are read to decide on spikes, and then `LOOK` to rank them.
const GLANCE: usize = 64;
const LOOK: usize = 2048;
/// The bits per sample that spikes must save, since they are predicted from one neighbour only.
const LEAST_SPIKE_SAVING: f32 = 2.5;

/// The count of each folded horizontal difference that occurs, the most frequent first.
fn steps(source: &Source, stretches: usize) -> Vec<(usize, u16)> {
    let mut steps = Vec::with_capacity(stretches * STRETCH);
    for (x, y) in spread(stretches, source.shape.width, source.shape.height) {
        steps.extend(source.rows[y][x..].windows(2).take(STRETCH).map(|pair| {
            let step = pair[0].wrapping_sub(pair[1]) as i16;
            (step << 1 ^ step >> 15) as u16
        }));
    }
    steps.sort_unstable();
    let mut counts: Vec<_> = steps.chunk_by(u16::eq).map(|same| (same.len(), same[0])).collect();
    counts.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
    counts
}

/// The frequent horizontal differences, if these take only a few widely spaced values, as after a
/// lossy transform or a scaling that varies over the image. Empty if linear prediction is likely to
/// do better.
pub fn spikes(source: &Source) -> Vec<u16> {
    if source.shape.channels > 1 || source.shape.maxval < 256 {
        return Vec::new();
    }
    let glance = steps(source, GLANCE);
    let total = glance.iter().map(|&(count, _)| count).sum::<usize>() as f32;
    // A frequent difference saves the bits that would tell it from the others of its bit length.
    let mut of_size = [0; 17];
    let size = |step: u16| bit_length(step) as usize;
    glance.iter().for_each(|&(count, step)| of_size[size(step)] += count);
    let saved =
        glance.iter().filter(|&&(count, step)| count > 2 && step > 0).map(|&(count, step)| {
            let by_name = log2(of_size[size(step)] as f32 / (count - 1) as f32);
            count as f32 * (size(step) as f32 - 1.0 - by_name)
        });
    if saved.sum::<f32>() <= LEAST_SPIKE_SAVING * total {
        return Vec::new();
    }
    // Zero must keep the symbol 0, which idle lanes rely on.
    let ranked = steps(source, LOOK.min(source.shape.pixels() / STRETCH)).into_iter();
    ranked
        .filter(|&(count, step)| count > 1 && step > 0)
        .map(|(_, step)| step)
        .take(MOST_SPIKES)
        .collect()
}
