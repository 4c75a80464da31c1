//! Follows what a scan's writer did, and changes the habits wherever they would do otherwise.

use crate::packing::jpeg::habits::{Habit, Habits, NO_MARKER, RUNS_BEFORE_LAST_ZERO};
use crate::stream::PutFields;

/// A block is counted in the scan's order, from the start of the stretch.
#[derive(Default)]
pub struct Departures {
    pub habits: Habits,
    /// Each with its block, and as the corrections hold it.
    changes: Vec<(usize, Vec<u8>)>,
}

/// An EOB run that has been read.
#[derive(Clone, Copy, Default)]
pub struct EobRun {
    pub first_block: usize,
    pub blocks: u32,
    /// Its correction bits, and those of them that came before its last block.
    pub bits: u32,
    pub earlier_bits: u32,
}

impl Departures {
    pub fn count(&self) -> usize {
        self.changes.len()
    }

    /// The corrections for the first so many blocks, and for the padding after them if that `counts`.
    pub fn corrections(mut self, blocks: usize, padding_counts: bool) -> Vec<u8> {
        self.changes.retain(|&(block, _)| block < blocks + usize::from(padding_counts));
        // A run's changes are made at its end, and are tied to its start.
        self.changes.sort_by_key(|&(block, _)| block);
        let (mut corrections, mut last) = (Vec::new(), 0);
        for (block, change) in self.changes {
            corrections.put_sizes(&[block - std::mem::replace(&mut last, block)]);
            corrections.extend(change);
        }
        corrections
    }

    /// The last byte before a block was filled with `count` bits.
    pub fn padding(&mut self, block: usize, bits: u32, count: u32) {
        if bits != self.habits.padding(count) {
            // Zeros will be zeros at any length.
            let inverted = if bits == 0 { 0x7f } else { !bits & ((1 << count) - 1) };
            self.change(block, Habit::Padding, inverted, &[]);
        }
    }

    /// A restart that should have the number `usual` had another or the same, or no marker.
    pub fn marker(&mut self, block: usize, usual: u8, number: Option<u8>, filler: &[u8]) {
        let offset = number.map_or(NO_MARKER, |number| (8 + number - usual) as u32 % 8);
        if offset != self.habits.get(Habit::MarkerOffset) {
            self.change(block, Habit::MarkerOffset, offset, &[]);
        }
        if number.is_some() && !filler.iter().eq(&self.habits.filler) {
            self.change(block, Habit::Filler, filler.len() as u32, filler);
            self.habits.filler = filler.to_vec();
        }
    }

    /// So many runs of sixteen were coded of the zeros that end a block.
    #[cold]
    pub fn idle_runs(&mut self, block: usize, runs: usize, zeros: usize) {
        if runs != self.habits.idle_runs(zeros) {
            let value = match runs {
                0 => 0,
                _ if runs == zeros / 16 => 3,
                _ if runs == (zeros - 1) / 16 => RUNS_BEFORE_LAST_ZERO,
                _ => runs as u32,
            };
            self.change(block, Habit::IdleRuns, value, &[]);
        }
    }

    /// A run is over. It `was_cut` if the next block could have joined it.
    #[inline(always)]
    pub fn run(&mut self, run: EobRun, was_cut: bool) {
        if self.habits.ends_run_for(run.earlier_bits) {
            self.change(run.first_block, Habit::WaitsForAnyBits, 1, &[]);
        }
        let limit = self.habits.run_limit();
        if was_cut && run.blocks != limit && !self.habits.ends_run_for(run.bits) {
            self.change(run.first_block, Habit::RunLimit, run.blocks, &[]);
        } else if run.blocks > limit {
            self.change(run.first_block, Habit::RunLimit, 0, &[]);
        }
    }

    #[cold]
    fn change(&mut self, block: usize, habit: Habit, value: u32, bytes: &[u8]) {
        let mut change = Vec::new();
        change.put_number((value << Habit::CODE_BITS | habit as u32).into());
        change.extend_from_slice(bytes);
        self.changes.push((block, change));
        self.habits.set(habit, value);
    }
}
