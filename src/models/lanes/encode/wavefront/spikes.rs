//! Finds images whose steps from left to right come in a few sizes far apart, as after a lossy
//! transform or a scaling that changes from place to place.

use crate::coding::math::log2;
use crate::models::lanes::encode::sample::spread;
use crate::models::lanes::encode::source::Source;
use crate::models::lanes::wavefront::spikes::MOST_SPIKES;

const STRETCH: usize = 16;
/// How many stretches are read to decide, and then to rank the steps.
const GLANCE: usize = 64;
const LOOK: usize = 2048;
/// The bits that a sample must save, to make up for a prediction from one neighbour.
const LEAST_SAVING: f32 = 2.5;

/// Each step that occurs, folded, with its count. The most frequent come first.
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

/// The frequent steps, or none if a linear prediction is likely to do better.
pub fn spikes(source: &Source) -> Vec<u16> {
    if source.shape.channels > 1 || source.shape.maxval < 256 {
        return Vec::new();
    }
    let glance = steps(source, GLANCE);
    let total = glance.iter().map(|&(count, _)| count).sum::<usize>() as f32;
    // A step that recurs saves the bits that would tell it from the others of its size.
    let mut of_size = [0; 17];
    let size = |step: u16| (u16::BITS - step.leading_zeros()) as usize;
    glance.iter().for_each(|&(count, step)| of_size[size(step)] += count);
    let saved =
        glance.iter().filter(|&&(count, step)| count > 2 && step > 0).map(|&(count, step)| {
            let by_name = log2(of_size[size(step)] as f32 / (count - 1) as f32);
            count as f32 * (size(step) as f32 - 1.0 - by_name)
        });
    if saved.sum::<f32>() <= LEAST_SAVING * total {
        return Vec::new();
    }
    // Zero keeps its name, which idle lanes rely on.
    let ranked = steps(source, LOOK.min(source.shape.pixels() / STRETCH)).into_iter();
    ranked
        .filter(|&(count, step)| count > 1 && step > 0)
        .map(|(_, step)| step)
        .take(MOST_SPIKES)
        .collect()
}
