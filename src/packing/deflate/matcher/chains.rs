//! Hash chains through every position, for strings of a few lengths. They depend on the bytes
//! alone, so they are built ahead of the search, in batches, and only where one asks.

use std::ops::Range;

use super::parameters::{Hash, Parameters};
use super::rung::{LONGEST_GRAM, Ring, Rung};
use super::text::Text;
use crate::packing::deflate::syntax::{LONGEST_MATCH, WINDOW};

/// Positions are linked this many at a time. A ring holds that, the window and the lookahead.
const BATCH: usize = 1 << 12;
/// The period of flat areas with pixels of 1, 2, 3, 4 or 6 bytes.
const PERIOD: usize = 12;

#[derive(Clone)]
pub struct Chains {
    /// From the shortest strings up.
    pub rungs: Vec<Rung>,
    /// Ranks of two positions with one hash differ by the steps between them on the writer's chain.
    pub ranks: Ring,
    writers_hash: Hash,
    /// For each of the writer's hashes, how many positions had it.
    counts: Vec<u16>,
    linked: usize,
    swept: usize,
    /// Whether the heads must be cleared before linking starts afresh.
    is_used: bool,
}

impl Chains {
    pub fn new(parameters: &Parameters) -> Self {
        let mut rungs = vec![Rung::new(parameters.shortest)];
        // A writer that hashes four bytes ranks only matches of four.
        if parameters.shortest == 3 && matches!(parameters.hash(), Hash::Product { .. }) {
            rungs.push(Rung::new(4));
        }
        Self {
            rungs,
            ranks: Ring::new(),
            writers_hash: parameters.hash(),
            counts: vec![0; parameters.hash().size()],
            linked: 0,
            swept: 0,
            is_used: false,
        }
    }

    /// Adds chains of longer strings, which cost time for each byte but shorten the searches.
    pub fn add_rung(&mut self) {
        let gram = self.rungs.last().map_or(LONGEST_GRAM, |rung| rung.gram);
        if gram < LONGEST_GRAM {
            self.rungs.push(Rung::new(if gram < 5 { gram + 2 } else { LONGEST_GRAM }));
            self.linked = 0;
        }
    }

    /// Links all that a search at `at` can ask for.
    #[inline(always)]
    pub fn prepare(&mut self, text: Text, at: usize) {
        if self.linked <= at + LONGEST_MATCH {
            self.catch_up(text, at);
        }
    }

    #[inline(never)]
    fn catch_up(&mut self, text: Text, at: usize) {
        if self.linked + WINDOW < at || self.linked == 0 && self.is_used {
            self.linked = at.saturating_sub(WINDOW);
            self.swept = self.linked;
            self.rungs.iter_mut().for_each(|rung| rung.clear(self.linked));
        }
        self.is_used = true;
        while self.linked < text.length().min(at + LONGEST_MATCH + 1) {
            let end = text.length().min((self.linked / BATCH + 1) * BATCH);
            if end - self.swept > Rung::SWEEP_INTERVAL {
                self.rungs.iter_mut().for_each(|rung| rung.sweep(self.linked));
                self.swept = self.linked;
            }
            self.link_batch(text, self.linked..end);
            self.linked = end;
        }
    }

    fn link_batch(&mut self, text: Text, batch: Range<usize>) {
        /// Flat areas are looked for this often, and must be about as long to be worth it.
        const STRIDE: usize = 3 * PERIOD;
        let (mut linked, mut at) = (batch.start, batch.start + PERIOD);
        while at + STRIDE < batch.end {
            let flat = text.match_length(at, PERIOD, batch.end - at);
            if flat >= STRIDE + LONGEST_GRAM {
                let end = at + (flat - LONGEST_GRAM) / PERIOD * PERIOD;
                self.link(text, linked..at + PERIOD);
                self.link_flat(text, at + PERIOD..end);
                linked = end;
            }
            at += flat + STRIDE;
        }
        self.link(text, linked..batch.end);
    }

    fn link(&mut self, text: Text, positions: Range<usize>) {
        for rung in &mut self.rungs {
            rung.link(text, positions.clone());
        }
        let words = text.bytes[positions.start..].windows(4);
        let (hash, counts) = (self.writers_hash, &mut self.counts[..]);
        for (rank, word) in self.ranks.slice(positions).iter_mut().zip(words) {
            let count = &mut counts[hash.of(u32::from_le_bytes(word.try_into().expect("a word")))];
            *count = count.wrapping_add(1);
            *rank = *count;
        }
    }

    /// Does what [`Self::link`] does, for whole periods that repeat the two before them. Their
    /// links repeat too, and their ranks rise evenly.
    fn link_flat(&mut self, text: Text, positions: Range<usize>) {
        let last = positions.end - PERIOD..positions.end;
        let period_before = |ring: &mut Ring, end: usize| -> [u16; PERIOD] {
            (*ring.slice(end - PERIOD..end)).try_into().expect("one period")
        };
        for rung in &mut self.rungs {
            // For the sake of the heads. The links are then overwritten.
            rung.link(text, last.clone());
            let period = period_before(&mut rung.links, positions.start);
            rung.links.slice(positions.clone()).as_chunks_mut().0.fill(period);
        }
        let mut ranks = period_before(&mut self.ranks, positions.start);
        let earlier = period_before(&mut self.ranks, positions.start - PERIOD);
        let rises: [u16; PERIOD] = std::array::from_fn(|at| ranks[at].wrapping_sub(earlier[at]));
        for period in self.ranks.slice(positions).as_chunks_mut().0 {
            ranks = std::array::from_fn(|at| ranks[at].wrapping_add(rises[at]));
            *period = ranks;
        }
        for (at, rank) in last.zip(ranks) {
            self.counts[self.writers_hash.of(text.word(at))] = rank;
        }
    }
}
