//! What a payload says before any coefficient: its base, the quantisers, the repeats, the weights and the counts.

use super::census::{ClassCounts, ClassCountsCoder};
use super::quantisers::{Pattern, code_table};
use super::rans::MOST_TURNS;
use super::weights::Weights;
use crate::coding::{Coder, Damaged, Flags, Numbers};

const MOST_FAMILIES: usize = 64;

/// One picture's part of the head.
#[derive(Clone)]
pub struct Entry {
    /// An earlier picture that has the same blocks.
    pub repeats: Option<usize>,
    /// For each component.
    pub quantisers: Vec<[u16; 64]>,
}

/// Codes the entries of a group. An encoder gives the `pattern` that suits a table.
pub fn code_entries(
    coder: &mut impl Coder,
    entries: &mut [Entry],
    pattern: impl Fn(&[u16; 64]) -> Pattern,
) {
    let [mut is_repeat, mut follows_on, mut is_as_before, mut is_as_previous] =
        [Flags::default(); 4];
    for picture in 0..entries.len() {
        let (earlier, rest) = entries.split_at_mut(picture);
        let (last, entry) = (earlier.last(), &mut rest[0]);
        if picture > 0 && is_repeat.code(coder, entry.repeats.is_some()) {
            let usual = last.and_then(|last| last.repeats).unwrap_or(picture - 1);
            entry.repeats = Some(match follows_on.code(coder, entry.repeats == Some(usual)) {
                true => usual,
                false => coder.uniform(entry.repeats.unwrap_or(0) as u32, picture as u32) as usize,
            });
        }
        for component in 0..entry.quantisers.len() {
            let (previous, own) = entry.quantisers.split_at_mut(component);
            let (own, before) = (&mut own[0], last.and_then(|last| last.quantisers.get(component)));
            let known = [(before, &mut is_as_before), (previous.last(), &mut is_as_previous)];
            let mut same = known.into_iter().filter_map(|(table, flags)| {
                table.filter(|&table| flags.code(coder, table == own))
            });
            match same.next() {
                Some(table) => *own = *table,
                None => code_table(coder, own, pattern(own)),
            }
        }
    }
}

/// Codes the bytes of the base's payload, which ends this one. Zero stands for no base.
pub fn code_base_length(coder: &mut impl Coder, length: usize) -> usize {
    Numbers::default().code(coder, length as u32, u32::MAX >> 1) as usize
}

/// Codes the weights, and whether the counts are learnt.
pub fn code_model(coder: &mut impl Coder, weights: &mut [Weights], is_learnt: bool) -> bool {
    weights.iter_mut().enumerate().for_each(|(component, weights)| weights.code(coder, component));
    coder.flag(is_learnt)
}

/// The counts that are sent, and how they are drawn from.
pub struct SentCounts {
    /// How many vectors of rANS states there are.
    pub turns: usize,
    /// For each component and frequency.
    pub clusters: Vec<[u8; 64]>,
    pub censuses: Vec<ClassCounts>,
    /// The bytes of the side code and of the rANS stream, which end the payload.
    pub lengths: [u32; 2],
}

impl SentCounts {
    pub fn code(&mut self, coder: &mut impl Coder) -> Result<(), Damaged> {
        self.turns = 1 << coder.uniform(self.turns.ilog2(), MOST_TURNS.ilog2() + 1);
        let (mut last, mut count) = (0, 1);
        let [mut is_other, mut is_new] = [Flags::default(); 2];
        for cluster in self.clusters.as_flattened_mut() {
            if is_other.code(coder, *cluster != last) {
                if count < MOST_FAMILIES as u8 && is_new.code(coder, *cluster == count) {
                    (last, count) = (count, count + 1);
                } else {
                    last = coder.uniform((*cluster).into(), count.into()) as u8;
                }
            }
            *cluster = last;
        }
        self.lengths =
            self.lengths.map(|length| Numbers::default().code(coder, length, u32::MAX >> 1));
        self.censuses.resize(count.into(), ClassCounts::default());
        let mut censuses = ClassCountsCoder::default();
        self.censuses.iter_mut().try_for_each(|census| censuses.code(coder, census))
    }
}
