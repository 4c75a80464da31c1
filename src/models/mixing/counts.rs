//! Running counts: adaptive estimates of the next bit, from what has followed each context so far.

use super::table::ContextTable;
use crate::census::RunUrn;
use crate::coding::Coder;
use crate::coding::math::{bound, nearest, stretch};

/// Follows `N` contexts at a time. For each bit, call `aim`, `predict` and `update`.
///
/// Each context gives two predictions. The direct one is its running share of ones. The indirect
/// one, like a bit history in paq, is what has followed the same last few bits in any context of
/// this kind.
pub struct RunningCounts<const N: usize> {
    table: ContextTable<N>,
    /// For each current context: its running share of ones, and how many bits it has seen, up to
    /// 255.
    shares: [f32; N],
    seen: [f32; N],
    /// Its last bits, at most seven, after a leading 1.
    histories: [u32; N],
    /// For each kind of context and each history: the share of ones that followed, and the count
    /// that it rests on.
    after_history: Vec<[[f32; 2]; 256]>,
    /// The two numbers of `after_history` for the current histories.
    learnt: [f32; N],
    weights: [f32; N],
}

impl<const N: usize> RunningCounts<N> {
    /// The hash table gets 2 to the power `size_bits` slots of 8 bytes.
    pub fn new(size_bits: u32) -> Self {
        let guess = |history: usize| {
            let (length, ones) = (history.max(1).ilog2(), history.max(1).count_ones() - 1);
            [(ones as f32 + 0.4) / (length as f32 + 0.8), 4.0]
        };
        let after_history = vec![std::array::from_fn(guess); N];
        Self {
            table: ContextTable::new(size_bits),
            shares: [0.0; N],
            seen: [0.0; N],
            histories: [0; N],
            after_history,
            learnt: [0.0; N],
            weights: [0.0; N],
        }
    }

    /// Takes the hashes of the next bit's contexts, and prefetches their slots. Call it as early as
    /// possible.
    #[inline(always)]
    pub fn aim(&mut self, keys: &[u64; N]) {
        self.table.aim(keys);
    }

    /// Fills the first `2 * N` of `inputs` with log-odds: the direct predictions, then the indirect
    /// ones.
    #[inline(always)]
    pub fn predict(&mut self, inputs: &mut [f32]) {
        let records = self.table.records();
        for (index, record) in records.into_iter().enumerate() {
            let counts = (record >> 32) as i32;
            self.shares[index] = if counts == 0 { 0.5 } else { f32::from_bits(record as u32) };
            self.seen[index] = (counts >> 8) as f32;
            self.histories[index] = (counts & 0xff).max(1) as u32;
        }
        for (index, after) in self.after_history[..N].iter().enumerate() {
            [self.learnt[index], self.weights[index]] = after[self.histories[index] as usize % 256];
        }
        let (mut direct, mut indirect) = std::hint::black_box((self.shares, self.learnt));
        for (index, seen) in self.seen.into_iter().enumerate() {
            direct[index] = stretch(direct[index]) * (seen / (seen + 1.5));
            indirect[index] = stretch(indirect[index]) * bound(seen, 0.0, 1.0);
        }
        inputs[..2 * N].copy_from_slice([direct, indirect].as_flattened());
    }

    /// How many of the contexts last looked up had been seen before.
    #[inline(always)]
    pub fn familiar(&self) -> usize {
        self.histories.iter().filter(|&&history| history > 1).count()
    }

    /// Counts `bit` in the contexts last looked up.
    #[inline(always)]
    pub fn update(&mut self, bit: bool) {
        let target = f32::from(u8::from(bit));
        let mut records = [0; N];
        for (index, record) in records.iter_mut().enumerate() {
            self.learnt[index] = bound(
                self.learnt[index] + (target - self.learnt[index]) / self.weights[index],
                1e-7,
                1.0,
            );
            self.weights[index] = bound(self.weights[index] + 1.0, 0.0, 4096.0);
            let share = bound(
                self.shares[index] + (target - self.shares[index]) / (self.seen[index] + 1.5),
                1e-7,
                1.0,
            );
            let seen = nearest(self.seen[index] + 1.0).min(255) as u32;
            let history =
                (self.histories[index] << 1 | u32::from(bit) | self.histories[index] & 0x80) & 0xff;
            *record = u64::from(seen << 8 | history) << 32 | u64::from(share.to_bits());
        }
        for (index, after) in self.after_history[..N].iter_mut().enumerate() {
            after[self.histories[index] as usize % 256] = [self.learnt[index], self.weights[index]];
        }
        self.table.store(records);
    }
}

/// An adaptive code for runs of flat pixels. It counts the pixels so far, with a 1 for each that
/// ended a run.
#[derive(Clone, Copy, Default)]
pub struct LearntRuns(RunUrn);

impl LearntRuns {
    /// Codes a run as [`RunUrn::draw`] does, with odds from the runs so far.
    pub fn draw(&mut self, coder: &mut impl Coder, zeros: u32, length: u32) -> u32 {
        let RunUrn { ones, total } = self.0;
        let zeros =
            RunUrn { ones: ones + 1, total: total + length + 256 }.draw(coder, zeros, length);
        let (ones, total) = (ones + u32::from(zeros < length), total + length.min(zeros + 1));
        // Halving the counts lets the odds follow a page from margin to picture and back.
        let kept = u32::from(ones >= 32);
        self.0 = RunUrn { ones: ones >> kept, total: total >> kept };
        zeros
    }
}
