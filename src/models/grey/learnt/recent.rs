//! Move-to-front lists of the last few values that followed each context, with their counts.
//!
//! A running count learns only about the decisions that were asked in its context. These lists
//! learn the whole value of every pixel, and so can answer any decision.

use super::decision::Decision;
use crate::coding::math::{bound, log2, stretch};
use crate::models::mixing::hash;
use crate::vector::{LANES, lanes, prefetch, turn_by_turn};

/// The values in a list.
const KEPT: usize = 7;
/// How many ways a list can relate to a decision: 3 kinds of decision, 3 sides for the latest
/// value, and 8 levels each for the counts of yes and of no.
const CASES: usize = 3 * 3 * 8 * 8;

#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
struct List {
    /// Part of the context's hash, to detect a collision.
    check: u32,
    /// The latest first. Each is a value shifted left by 8, plus its count. An unused entry is
    /// zero.
    entries: [u32; KEPT],
}

/// The lists of 16 contexts of each pixel. Each gives the mixers two inputs.
pub struct RecentValues {
    lists: Vec<List>,
    slots: [usize; LANES],
    checks: [u32; LANES],
    /// The lists of the current pixel, transposed so that each context has a lane.
    entries: [[i32; LANES]; KEPT],
    /// For each context and case, the learnt probability of yes, and the count that it rests on.
    shares: Vec<[f32; 2]>,
    cases: [usize; LANES],
}

impl RecentValues {
    pub fn new(size_bits: u32) -> Self {
        let guess = |case: usize| {
            let [yes, no] = [case / 8 % 8, case % 8]
                .map(|level| [0.0, 1.0, 2.0, 3.5, 6.0, 11.0, 22.0, 60.0][level]);
            [(yes + 0.4) / (yes + no + 0.8), 4.0]
        };
        Self {
            lists: vec![List::default(); 1 << size_bits],
            slots: [0; LANES],
            checks: [0; LANES],
            entries: Default::default(),
            shares: (0..LANES * CASES).map(guess).collect(),
            cases: [0; LANES],
        }
    }

    /// Takes the hashes of the next pixel's contexts, and prefetches their lists.
    #[inline(always)]
    pub fn aim(&mut self, keys: &[u64; LANES]) {
        for (index, &key) in keys.iter().enumerate() {
            let key = hash(key, (index as u64) << 56);
            (self.slots[index], self.checks[index]) =
                (key as usize & (self.lists.len() - 1), (key >> 32) as u32);
            prefetch(&self.lists[self.slots[index]]);
        }
    }

    /// Loads the lists that were aimed at. A list that belongs to another context counts as empty.
    #[inline(always)]
    pub fn fetch(&mut self) {
        for index in 0..LANES {
            turn_by_turn();
            let list = &self.lists[self.slots[index]];
            let found = if list.check == self.checks[index] { list.entries } else { [0; KEPT] };
            for (entries, entry) in self.entries.iter_mut().zip(found) {
                entries[index] = entry as i32;
            }
        }
    }

    /// Fills the first 32 `inputs`: the log ratio of each list's counts, then each one's learnt
    /// log-odds.
    #[inline(always)]
    pub fn predict(&mut self, decision: &Decision, inputs: &mut [f32]) {
        let (mut yes, mut no, mut latest) = ([0; LANES], [0; LANES], [0; LANES]);
        for entries in self.entries.iter().rev() {
            turn_by_turn();
            latest = decision.live_sides(&lanes(|lane| entries[lane] >> 8));
            yes =
                lanes(|lane| yes[lane] + if latest[lane] == 2 { entries[lane] & 0xff } else { 0 });
            no = lanes(|lane| no[lane] + if latest[lane] == 1 { entries[lane] & 0xff } else { 0 });
        }
        // The counts 0, 1 and 2 have their own levels, and then each octave has one.
        let level = |count: i32| {
            (((2 * count - 1).max(0) as f32).to_bits() as i32 >> 23).clamp(126, 133) - 126
        };
        let cases = lanes(|lane| {
            ((decision.kind as i32 * 3 + latest[lane]) * 8 + level(yes[lane])) * 8 + level(no[lane])
        });
        let mut shares = [0.0; LANES];
        for (lane, case) in crate::vector::whole(cases).into_iter().enumerate() {
            turn_by_turn();
            self.cases[lane] = lane * CASES + case as usize;
            shares[lane] = self.shares[self.cases[lane]][0];
        }
        let shares = crate::vector::whole(shares);
        inputs[..LANES].copy_from_slice(&lanes(|lane| {
            log2((yes[lane] as f32 + 0.4) / (no[lane] as f32 + 0.4))
        }));
        inputs[LANES..2 * LANES].copy_from_slice(&lanes(|lane| {
            if yes[lane] + no[lane] == 0 { 0.0 } else { stretch(shares[lane]) }
        }));
    }

    /// Learns the answer to the decision that was last predicted.
    #[inline(always)]
    pub fn update(&mut self, answer: bool) {
        for &case in &self.cases {
            let [share, weight] = &mut self.shares[case];
            *share = bound(*share + (f32::from(u8::from(answer)) - *share) / *weight, 1e-7, 1.0);
            *weight = bound(*weight + 1.0, 0.0, 4096.0);
        }
    }

    /// Moves `value` to the front of each list. Those that it passes lose an eighth of their counts.
    #[inline(always)]
    pub fn enter(&mut self, value: i32) {
        for (&slot, &check) in self.slots.iter().zip(&self.checks) {
            let list = &mut self.lists[slot];
            if list.check != check {
                *list = List { check, entries: [0; KEPT] };
            }
            let place = list.entries.iter().position(|&entry| entry >> 8 == value as u32);
            let count = place.map_or(0, |place| list.entries[place] & 0xff);
            for index in (0..place.unwrap_or(KEPT - 1)).rev() {
                let entry = list.entries[index];
                list.entries[index + 1] = entry - ((entry & 0xff) >> 3);
            }
            list.entries[0] = (value as u32) << 8 | (count + 1).min(255);
        }
    }
}
