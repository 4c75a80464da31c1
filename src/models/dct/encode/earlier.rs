//! Finds the quantisers that a picture had when it was a JPEG before.
//!
//! The sizes of a frequency's coefficients normally grow steadily rarer. Where they do not, each
//! coarser quantiser is tried: it must split them into two numbers that both do.

use crate::coding::math::log2;
use crate::raster::{Coefficients, Component, DctBlock};

/// The sizes that are counted.
const SIZES: usize = 512;
/// The first look takes so many blocks and frequencies, and the second all frequencies.
const GLANCE: (usize, usize) = (1024, 10);
const SAMPLE: usize = 6000;

/// The bits of sizes with these counts and of their signs, if no size may be likelier than a smaller
/// one, and how many of the bits that rule costs. It pools adjacent violators.
fn falling_bits(counts: &[u32]) -> (f32, f32) {
    let counts = &counts[..counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1)];
    let total = counts.iter().sum::<u32>() as f32;
    let bits =
        |count: u32, values: u32| count as f32 * log2(total * values as f32 / count.max(1) as f32);
    let (mut pools, mut free): (Vec<(u32, u32)>, f32) = (Vec::new(), 0.0);
    for (size, &count) in counts.iter().enumerate() {
        let mut pool = (count, size.min(1) as u32 + 1);
        // A count of its own would cost about two bits.
        free += bits(pool.0, pool.1) + 2.0 * count.min(1) as f32;
        while let Some(last) = pools.pop_if(|last| last.0 * pool.1 <= pool.0 * last.1) {
            pool = (pool.0 + last.0, pool.1 + last.1);
        }
        pools.push(pool);
    }
    let falling: f32 = pools.into_iter().map(|(count, values)| bits(count, values)).sum();
    (falling, falling - free)
}

/// Counts the sizes at a frequency. For DC they are those of the difference from the block before.
fn count(sample: &[[&DctBlock; 2]], frequency: usize) -> [u32; SIZES] {
    let mut counts = [0; SIZES];
    for [before, block] in sample {
        let size = block[frequency].abs_diff(if frequency == 0 { before[0] } else { 0 });
        counts.get_mut(usize::from(size)).into_iter().for_each(|count| *count += 1);
    }
    counts
}

/// `size` times `from` over `to`, rounded.
fn rescale(size: usize, from: u16, to: u16) -> usize {
    (size * usize::from(from) + usize::from(to / 2)) / usize::from(to)
}

/// The likeliest earlier quantiser, and the bits that it saves.
fn earlier_quantiser(counts: &[u32; SIZES], later: u16) -> (u16, f32) {
    let ((plain, excess), mut best) = (falling_bits(counts), (later, 0.0));
    let sizes: Vec<_> = (0..SIZES).filter(|&size| counts[size] > 0).collect();
    if excess < 16.0 || later == 0 {
        return best;
    }
    for earlier in later.saturating_add(1)..=255 {
        let tooth = rescale(1, earlier, later);
        if tooth > 2 && (counts[tooth] == 0 || counts[tooth] < counts[tooth / 2]) {
            continue;
        }
        // The base's sizes, and the misses where it is zero and where it is not.
        let mut parts = [[0; SIZES]; 3];
        for &size in &sizes {
            let base = rescale(size, later, earlier);
            parts[0][base] += counts[size];
            parts[1 + base.min(1)][size.abs_diff(rescale(base, earlier, later))] += counts[size];
        }
        let saved = plain - parts.iter().map(|counts| falling_bits(counts).0).sum::<f32>();
        if saved > best.1 {
            best = (earlier, saved);
        }
    }
    best
}

/// Some blocks, each with the one before it. Repeats are left out, since their counts would look like
/// the teeth of a comb.
fn sample<'a>(components: &[&'a Component], most: usize) -> Vec<[&'a DctBlock; 2]> {
    let spacing = (components.iter().map(|own| own.blocks.len()).sum::<usize>() / most) | 1;
    let pairs = components.iter().flat_map(|own| own.blocks.windows(2).step_by(spacing));
    // The last block that had each hash.
    let mut seen = vec![&[][..]; most.next_power_of_two() * 2];
    let is_new = |pair: &&'a [DctBlock]| {
        let opening = &pair[1][..GLANCE.1];
        let hash = opening
            .iter()
            .fold(0u32, |hash, &value| (hash ^ value as u32).wrapping_mul(0x9e37_79b1));
        let slot = (hash >> 16) as usize % seen.len();
        std::mem::replace(&mut seen[slot], opening) != opening
    };
    pairs.filter(is_new).map(|pair| [&pair[0], &pair[1]]).collect()
}

/// The bases of a group, if they promise to save their own cost, and `least_saving` bits.
pub fn find_bases(group: &[Coefficients], least_saving: f32) -> Option<Vec<Coefficients>> {
    let first = &group.first()?.components;
    let alike = |component: usize| {
        let all = group.iter().filter_map(move |picture| picture.components.get(component));
        all.filter(|own| own.quantisers == first[component].quantisers).collect::<Vec<_>>()
    };
    let glance = sample(&alike(0), GLANCE.0);
    if (1..GLANCE.1)
        .map(|frequency| falling_bits(&count(&glance, frequency)).1.max(0.0))
        .sum::<f32>()
        < 0.25 * glance.len() as f32
    {
        return None;
    }
    let (mut tables, mut saved, mut blocks) = (Vec::new(), 0.0, 0);
    for (component, own) in first.iter().enumerate() {
        let all = alike(component);
        let (sample, own_blocks) =
            (sample(&all, SAMPLE), all.iter().map(|own| own.blocks.len()).sum::<usize>());
        let found: [_; 64] = std::array::from_fn(|frequency| {
            earlier_quantiser(&count(&sample, frequency), own.quantisers[frequency])
        });
        saved += found.iter().map(|found| found.1).sum::<f32>() * own_blocks as f32
            / sample.len().max(1) as f32;
        blocks += own_blocks;
        tables.push(found.map(|found| found.0));
    }
    if saved < least_saving.max(2000.0 + 0.25 * blocks as f32) {
        return None;
    }
    let mut bases = group.to_vec();
    for base in &mut bases {
        for ((own, later), earlier) in base.components.iter_mut().zip(first).zip(&tables) {
            if own.quantisers == later.quantisers {
                coarsen(own, earlier);
            }
        }
    }
    Some(bases)
}

fn coarsen(component: &mut Component, earlier: &[u16; 64]) {
    let later = std::mem::replace(&mut component.quantisers, *earlier);
    for block in &mut component.blocks {
        for (frequency, coefficient) in block.iter_mut().enumerate() {
            if *coefficient != 0 && earlier[frequency] != later[frequency] {
                // Ties all go down, so that their misses have one sign.
                let (from, to) = (i32::from(later[frequency]), i32::from(earlier[frequency]));
                *coefficient =
                    (i32::from(*coefficient) * from + (to - 1) / 2).div_euclid(to) as i16;
            }
        }
    }
}
