//! Whether to code places among the levels in use, rather than the samples themselves.

use super::load::ranks;
use crate::coding::math::log2;
use crate::models::lanes::encode::sample::spread;
use crate::models::lanes::encode::source::Source;

/// How many neighbouring pairs are measured.
const PAIRS: usize = 512;
/// The bits that a sample must save, to make up for the time.
const LEAST_SAVING: f32 = 0.04;

/// The levels that occur, or none if their gaps are not worth closing.
pub fn sparse_levels(source: &Source) -> Vec<u16> {
    let shape = source.shape;
    // A glance misses levels, so it errs towards a full look.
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

/// About how many bits a sample saves.
fn saving(rows: &[&[u16]], channels: usize, levels: &[u16]) -> f32 {
    let ranks = ranks(levels);
    let bits = |a: u16, b: u16| log2(f32::from(a.abs_diff(b)) + 0.5);
    let saved = spread(PAIRS, rows[0].len(), rows.len()).map(|(x, y)| {
        let (a, b) = (rows[y][x], rows[y][x.saturating_sub(channels)]);
        bits(a, b) - bits(ranks[usize::from(a)], ranks[usize::from(b)])
    });
    saved.sum::<f32>() / PAIRS as f32
}
