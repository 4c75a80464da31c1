//! What only an encoder does: chooses the group, fits the weights, finds the repeats, and writes.

mod copies;
mod earlier;
mod fit;
mod observe;
mod sent;

use super::head::{Entry, code_base_length, code_entries, code_model};
use super::learnt::Learnt;
use super::quantisers::{PERCENT_BITS, Pattern, code_table, common_shift};
use super::recompressed::{add, requantise_group};
use super::scan::{Pictures, Predictors, scan};
use super::side::Side;
use super::visitor::{Copied, Diagonal, Draws, Place, Question, Visitor};
use super::wavefront::Packet;
use crate::coding::Writer;
use crate::models::effort::Effort;
use crate::raster::{Coefficients, DctBlock};
use copies::CopyFinder;
use fit::Round;
use sent::Recorder;

/// The blocks, of all components, that a group should not much exceed: 5.6 megapixels at 4:2:0.
pub const GROUP_BLOCKS: usize = 1 << 17;
/// A picture with fewer blocks gains from sharing weights and counts even with unlike ones.
const FEW_BLOCKS: usize = 1 << 11;
const MOST_PICTURES: usize = 1024;
/// An estimate looks at one block in so many.
const SAMPLE_SPACING: usize = 61;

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

fn sample(group: &[Coefficients], components: usize) -> impl Iterator<Item = &DctBlock> {
    let components =
        group.iter().flat_map(move |picture| picture.components.iter().take(components));
    components.flat_map(|own| own.blocks.iter().step_by(SAMPLE_SPACING))
}

/// About five bits for each coefficient that is not zero.
fn rough_bits(group: &[Coefficients]) -> f32 {
    let nonzero = sample(group, usize::MAX).flatten().filter(|&&coefficient| coefficient != 0);
    (5 * SAMPLE_SPACING * nonzero.count()) as f32
}

/// Whether a quarter of the first component's blocks have only DC.
fn is_largely_flat(group: &[Coefficients]) -> bool {
    4 * sample(group, 1).filter(|block| block[1..] == [0; 63]).count() > sample(group, 1).count()
}

/// Fits the weights to the `coded` pictures, which have so many `blocks`.
fn fit(
    group: &[Coefficients],
    coded: &[usize],
    blocks: usize,
    predictors: &mut Predictors,
    effort: Effort,
) {
    let mut improve =
        |packets, zonings| fit::improve(group, coded, predictors, Round { packets, zonings });
    match effort {
        // The built-in weights suit a photograph. A drawing, or a scan's background, may lose a third.
        Effort::Fast if is_largely_flat(group) => _ = improve(64 + blocks / 1024, [1, 0]),
        Effort::Fast => {}
        Effort::Default => {
            let saved = improve(64 + blocks / 1024, [1, 0]);
            // A second round takes a fifth of the time, and saves under a percent of most photographs.
            // It saves several where the built-in weights were far off, as they are for text.
            if saved > 0.03 * rough_bits(group) {
                improve(120 + blocks / 512, [2, 1]);
            }
        }
        Effort::Best => {
            for (packets, zonings) in [(100, [1, 1]), (400, [2, 1]), (1500, [2, 2])] {
                improve(packets, zonings);
            }
        }
    }
}

/// The encoder's visitor of the scan with learnt counts.
struct LearntWriter {
    learnt: Learnt<Writer>,
    finder: CopyFinder,
}

impl Visitor for LearntWriter {
    fn copies<'a>(
        &mut self,
        place: Place,
        packet: &Packet,
        pictures: &'a [Coefficients],
    ) -> Copied<'a> {
        self.finder.code(&mut self.learnt.side, place, packet, pictures)
    }

    fn stops(&mut self, place: Place, question: Question, stops: bool) -> bool {
        self.learnt.side.code_stop(place, question, stops)
    }

    fn code(&mut self, diagonal: &Diagonal, draws: &mut Draws) {
        self.learnt.code(diagonal, draws);
    }
}

/// There are three: DC, the rest of the first component, and the rest. A small group has one cluster
/// for all, and so has any at `--fast`.
fn clusters(components: usize, blocks: usize, effort: Effort) -> Vec<[u8; 64]> {
    let is_one = blocks < FEW_BLOCKS || effort == Effort::Fast;
    let cluster = |component: usize, frequency: usize| {
        if is_one || frequency == 0 { 0 } else { 1 + component.min(1) as u8 }
    };
    (0..components)
        .map(|component| std::array::from_fn(|frequency| cluster(component, frequency)))
        .collect()
}

/// Codes some pictures, or with `guides`, their misses from a base that has the given payload.
fn write(
    group: &[Coefficients],
    effort: Effort,
    guides: Vec<Coefficients>,
    base: &[u8],
) -> Vec<u8> {
    let components = group.iter().map(|picture| picture.components.len()).max().unwrap_or(0);
    let mut entries = entries(group);
    let coded: Vec<_> =
        (0..group.len()).filter(|&picture| entries[picture].repeats.is_none()).collect();
    let blocks: usize = coded.iter().map(|&picture| group[picture].shape().blocks()).sum();
    let mut predictors = Predictors::new(components, effort == Effort::Fast, guides);
    fit(group, &coded, blocks, &mut predictors, effort);
    let mut opening = Writer::default();
    code_base_length(&mut opening, base.len());
    code_entries(&mut opening, &mut entries, choose_pattern);
    let head = |is_learnt: bool| {
        let mut head = opening.clone();
        code_model(&mut head, &mut predictors.weights.clone(), is_learnt);
        head
    };
    let scan_all = |visitor: &mut dyn Visitor| {
        coded
            .iter()
            .for_each(|&picture| scan(&mut Pictures::Known(group), picture, &predictors, visitor))
    };

    let mut recorder = Recorder::new(group, clusters(components, blocks, effort), effort);
    scan_all(&mut recorder);
    let mut payload = recorder.finish(head(false));
    if effort == Effort::Best {
        let mut writer = LearntWriter {
            learnt: Learnt::new(Side::new(head(true), group)),
            finder: CopyFinder::new(blocks, effort),
        };
        scan_all(&mut writer);
        payload = std::cmp::min_by_key(payload, writer.learnt.side.coder.finish(), Vec::len);
    }
    payload.extend(base);
    payload
}

fn write_plainly(group: &[Coefficients], effort: Effort) -> Vec<u8> {
    write(group, effort, Vec::new(), &[])
}

fn write_on_bases(group: &[Coefficients], mut bases: Vec<Coefficients>, effort: Effort) -> Vec<u8> {
    let base = write_plainly(&bases, effort);
    let quantisers =
        group.iter().flat_map(|picture| &picture.components).map(|own| &own.quantisers);
    let mut misses = group.to_vec();
    add(&mut misses, -1, &requantise_group(&mut bases, quantisers));
    write(&misses, effort, bases, &base)
}

/// Codes a group: one band of a large picture, or some small pictures that share weights and counts.
pub fn encode(group: &[Coefficients], effort: Effort) -> Vec<u8> {
    // Only `--best` has the time to try whether the bases keep their promise.
    let pays = |bases: &Vec<Coefficients>| {
        effort != Effort::Best
            || write_on_bases(group, bases.clone(), Effort::Default).len()
                < write_plainly(group, Effort::Default).len()
    };
    // A base more than doubles the time, so `--fast` takes one only if it saves an eighth.
    let least_saving = if effort == Effort::Fast { rough_bits(group) / 8.0 } else { 0.0 };
    match earlier::find_bases(group, least_saving).filter(pays) {
        Some(bases) => write_on_bases(group, bases, effort),
        None => write_plainly(group, effort),
    }
}
