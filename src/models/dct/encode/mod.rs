//! What only an encoder does: chooses the group, fits the weights, finds the repeats, and writes.

mod copies;
mod fit;
mod sent;

use super::head::{Entry, code_entries, code_weights};
use super::quantisers::{PERCENT_BITS, Pattern, code_table, common_shift};
use super::scan::{Pictures, scan};
use super::weights::Weights;
use crate::coding::Writer;
use crate::models::effort::Effort;
use crate::raster::Coefficients;
use sent::Recorder;

/// The blocks, of all components, that a group should not much exceed: 5.6 megapixels at 4:2:0.
pub const GROUP_BLOCKS: usize = 1 << 17;
/// A picture with fewer blocks gains from sharing weights and counts even with unlike ones.
const FEW_BLOCKS: usize = 1 << 11;
const MOST_PICTURES: usize = 1024;

/// Whether an encoder adds `next` to a group that has at least one picture.
pub fn joins(group: &[Coefficients], next: &Coefficients) -> bool {
    let blocks = |picture: &Coefficients| {
        picture.components.iter().map(|own| own.blocks.len()).sum::<usize>()
    };
    let last = &group[group.len() - 1];
    let same_quantisers = last
        .components
        .iter()
        .zip(&next.components)
        .all(|(last, next)| last.quantisers == next.quantisers);
    group.len() < MOST_PICTURES
        && group.iter().map(blocks).sum::<usize>() + blocks(next) <= GROUP_BLOCKS
        && last.components.len() == next.components.len()
        && (same_quantisers
            || last.shape() == next.shape()
            || blocks(last).max(blocks(next)) < FEW_BLOCKS)
}

/// The pattern that sends a table in the fewest bits.
fn choose_pattern(table: &[u16; 64]) -> Pattern {
    let reduced = table.map(|quantiser| quantiser >> common_shift(table));
    let nearest_example =
        |is_chroma: bool| {
            let example = |percent: u32| Pattern::Example { is_chroma, percent };
            let sum = |percent: u32| {
                (0..64)
                    .map(|frequency| u32::from(example(percent).guess(&reduced, frequency)))
                    .sum::<u32>()
            };
            let wanted: u32 = reduced.iter().map(|&quantiser| u32::from(quantiser)).sum();
            // Bisects for the last percentage whose sum is no larger.
            example((0..PERCENT_BITS).rev().fold(0, |low, bit| {
                if sum(low | 1 << bit) <= wanted { low | 1 << bit } else { low }
            }))
        };
    let bits = |&pattern: &Pattern| {
        let mut writer = Writer::default();
        code_table(&mut writer, &mut table.clone(), pattern);
        writer.finish().len()
    };
    [nearest_example(false), nearest_example(true), Pattern::Chain]
        .into_iter()
        .min_by_key(bits)
        .unwrap_or_default()
}

fn entries(group: &[Coefficients]) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    for picture in group {
        let is_same = |&earlier: &usize| {
            let mut pairs = group[earlier].components.iter().zip(&picture.components);
            entries[earlier].repeats.is_none()
                && group[earlier].components.len() == picture.components.len()
                && pairs.all(|(earlier, own)| {
                    earlier.shape() == own.shape() && earlier.blocks == own.blocks
                })
        };
        let repeats = (0..entries.len()).find(is_same);
        entries.push(Entry {
            repeats,
            quantisers: picture.components.iter().map(|own| own.quantisers).collect(),
        });
    }
    entries
}

/// How many packets each round of fitting looks at, for a group that has so many.
fn fitting_rounds(packets: usize, effort: Effort) -> Vec<usize> {
    match effort {
        Effort::Fast => vec![60 + packets / 64],
        Effort::Default => vec![100 + packets / 64, 200 + packets / 12],
        Effort::Best => vec![300, 1000, 4000, 8000],
    }
}

pub fn encode(group: &[Coefficients], effort: Effort) -> Vec<u8> {
    let components = group.iter().map(|picture| picture.components.len()).max().unwrap_or(0);
    let mut entries = entries(group);
    let coded: Vec<_> =
        (0..group.len()).filter(|&picture| entries[picture].repeats.is_none()).collect();
    let blocks: usize = coded.iter().map(|&picture| group[picture].shape().blocks()).sum();
    let mut weights =
        vec![Weights { is_brief: effort == Effort::Fast, ..Weights::default() }; components];
    for packets in fitting_rounds(blocks / 16, effort) {
        fit::improve(group, &coded, &mut weights, packets);
    }
    let mut head = Writer::default();
    code_entries(&mut head, &mut entries, choose_pattern);
    code_weights(&mut head, &mut weights);
    let family = |component: usize, frequency: usize| match (component, frequency) {
        _ if blocks < FEW_BLOCKS => 0,
        (_, 0) => 0,
        (0, _) => 1,
        _ => 2,
    };
    let families = (0..components)
        .map(|component| std::array::from_fn(|frequency| family(component, frequency)))
        .collect();
    let mut recorder = Recorder::new(group, families);
    coded
        .iter()
        .for_each(|&picture| scan(&mut Pictures::Known(group), picture, &weights, &mut recorder));
    recorder.finish(head)
}
