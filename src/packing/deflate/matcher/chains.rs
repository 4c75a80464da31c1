//! Hash chains over every position, for imitating compressors that hash every position.
//!
//! Besides the compressor's own hash of three or four bytes, longer strings are hashed too, as
//! their chains are much shorter. The chains for one string length are a [`Rung`]. All depend on
//! the bytes alone, so they are built ahead in batches, and only where a search needs them.

use super::parameters::{Hash, Parameters, SNAPPY_FACTOR, WriterFamily, with_hash};
use super::text::{PERIOD, Text};
use crate::packing::deflate::syntax::{LONGEST_MATCH, WINDOW};
use crate::vector::vectorised;
use std::ops::Range;

/// Positions are linked this many at a time. A ring holds that, the window and the lookahead.
const BATCH: usize = 1 << 12;

/// The rungs, and what is needed to tell how far the compressor's own chain would reach.
#[derive(Clone)]
pub struct Chains {
    /// From the shortest strings up.
    pub rungs: Vec<Rung>,
    /// For each position, how many positions so far had the same hash in the compressor. The
    /// difference of two ranks is the number of steps between them on the compressor's chain.
    pub ranks: Ring,
    writers_hash: Hash,
    /// The bits of the keys of a rung of three bytes, and of the others.
    key_bits: [u32; 2],
    /// For each value of the compressor's hash, how many positions had it.
    counts: Vec<u16>,
    linked: usize,
    swept: usize,
    /// Whether the heads must be cleared before linking starts afresh.
    is_used: bool,
}

impl Chains {
    pub fn new(parameters: &Parameters, is_quick: bool) -> Self {
        // libdeflate's own hash of three bytes has 15 bits, and its collisions must be reproduced.
        let key_bits = match (is_quick, parameters.preset.family) {
            (false, _) => [15, 16],
            (true, WriterFamily::Libdeflate) => [15, 17],
            (true, _) => [17, 17],
        };
        let mut chains = Self {
            rungs: Vec::new(),
            ranks: Ring::new(),
            writers_hash: parameters.hash(),
            key_bits,
            counts: vec![0; parameters.hash().size()],
            linked: 0,
            swept: 0,
            is_used: false,
        };
        chains.add_rung(parameters.shortest);
        // Ranks by a hash of four bytes hold only for matches of four, which so need their own
        // rung.
        if parameters.shortest == 3 && matches!(parameters.hash(), Hash::Product { .. }) {
            chains.add_rung(4);
        }
        chains
    }

    /// The length of the strings of the next rung to add.
    pub fn next_gram(&self) -> usize {
        match self.rungs.last().map_or(0, |rung| rung.gram) {
            gram @ ..5 => gram + 2,
            5..8 => 8,
            gram => 2 * gram,
        }
    }

    /// Adds chains of longer strings, which cost time for each byte but shorten the searches.
    pub fn add_rung(&mut self, gram: usize) {
        self.rungs.push(Rung::new(gram, self.key_bits[usize::from(gram > 3)]));
        self.linked = 0;
    }

    /// Links every position that a search at `at` can visit. Returns the first position at which a
    /// search would need more.
    #[inline(always)]
    pub fn prepare(&mut self, text: Text, at: usize) -> usize {
        if self.linked < text.length().min(at + LONGEST_MATCH + 1) {
            self.catch_up(text, at);
        }
        if self.linked == text.length() { self.linked } else { self.linked - LONGEST_MATCH }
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
        /// Periodic areas are tested for at this interval, and must be about as long to be worth
        /// the shortcut.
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
        let (counts, ranks) = (&mut self.counts[..], self.ranks.slice(positions));
        with_hash!(self.writers_hash, |hash| {
            for (rank, word) in ranks.iter_mut().zip(words) {
                let word = u32::from_le_bytes(word.try_into().expect("a word"));
                let count = &mut counts[hash(word)];
                *count = count.wrapping_add(1);
                *rank = *count;
            }
        });
    }

    /// A faster [`Self::link`], for whole periods that repeat the two before them. Their links
    /// repeat too, and their ranks rise by a constant per period.
    fn link_flat(&mut self, text: Text, positions: Range<usize>) {
        let last = positions.end - PERIOD..positions.end;
        let period_before = |ring: &mut Ring, end: usize| -> [u16; PERIOD] {
            (*ring.slice(end - PERIOD..end)).try_into().expect("one period")
        };
        for rung in &mut self.rungs {
            // This only updates the heads. The links that it writes are overwritten below.
            rung.link(text, last.clone());
            let period = period_before(&mut rung.links, positions.start);
            fill_periods(rung.links.slice(positions.clone()), period, [0; PERIOD]);
        }
        let ranks = period_before(&mut self.ranks, positions.start);
        let earlier = period_before(&mut self.ranks, positions.start - PERIOD);
        let rises = std::array::from_fn(|at| ranks[at].wrapping_sub(earlier[at]));
        fill_periods(self.ranks.slice(positions), ranks, rises);
        for at in last {
            self.counts[self.writers_hash.of(text.word(at))] = self.ranks.at(at) as u16;
        }
    }
}

/// Fills whole periods of `values`, each with the `period` before it plus `rises`.
#[inline(always)]
fn fill_periods(values: &mut [u16], period: [u16; PERIOD], rises: [u16; PERIOD]) {
    // Two periods fill whole vectors.
    let (pairs, rest) = values.as_chunks_mut::<{ 2 * PERIOD }>();
    let times = |at: usize, count: usize| rises[at % PERIOD].wrapping_mul(count as u16);
    let mut pair: [u16; 2 * PERIOD] =
        std::array::from_fn(|at| period[at % PERIOD].wrapping_add(times(at, 1 + at / PERIOD)));
    let double: [u16; 2 * PERIOD] = std::array::from_fn(|at| times(at, 2));
    for values in pairs {
        crate::vector::turn_by_turn();
        *values = pair;
        pair = std::array::from_fn(|at| pair[at].wrapping_add(double[at]));
    }
    rest.copy_from_slice(&pair[..rest.len()]);
}

/// How many positions a [`Ring`] holds.
pub const RING: usize = 2 * WINDOW;
/// The longest string that is hashed.
pub const LONGEST_GRAM: usize = 16;
/// An age that puts a head out of reach.
const STALE: u16 = WINDOW as u16 + 1;

/// A value for each of the latest positions.
#[derive(Clone)]
pub struct Ring(Box<[u16; RING]>);

impl Ring {
    pub fn new() -> Self {
        Self(vec![0; RING].try_into().expect("the ring's size"))
    }

    #[inline(always)]
    pub fn at(&self, position: usize) -> usize {
        self.0[position % RING].into()
    }

    /// The values of `positions`, which do not cross the end of the ring.
    pub fn slice(&mut self, positions: Range<usize>) -> &mut [u16] {
        &mut self.0[positions.start % RING..][..positions.len()]
    }
}

/// The hash chains for strings of one length. A chain may hold other strings that collide, but
/// misses no occurrence of its own.
#[derive(Clone)]
pub struct Rung {
    /// The length of the strings.
    pub gram: usize,
    /// The distance to the last position with the same hash, or more than the window.
    pub links: Ring,
    /// For each hash, the last position with it, as a 16-bit stamp. Sixteen bits keep the table in
    /// the cache, and [`Self::sweep`] stops old stamps from wrapping round into reach.
    heads: Vec<u16>,
}

fn stamp(position: usize) -> u16 {
    (position as u16).wrapping_add(STALE)
}

impl Rung {
    /// The most positions that may be linked between two sweeps.
    pub const SWEEP_INTERVAL: usize = (u16::MAX - STALE) as usize;

    pub fn new(gram: usize, key_bits: u32) -> Self {
        Self { gram, links: Ring::new(), heads: vec![0; 1 << key_bits] }
    }

    /// Caps the age of every head at [`STALE`], so that it stays out of reach when the stamps wrap.
    pub fn sweep(&mut self, at: usize) {
        vectorised(
            #[inline(always)]
            || {
                for head in self.heads.iter_mut() {
                    *head = head.wrapping_add(stamp(at).wrapping_sub(*head).saturating_sub(STALE));
                }
            },
        );
    }

    /// Forgets all positions before `at`.
    pub fn clear(&mut self, at: usize) {
        self.heads.fill(stamp(at).wrapping_sub(STALE));
    }

    pub fn link(&mut self, text: Text, positions: Range<usize>) {
        const FACTORS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xc2b2_ae3d_27d4_eb4f];
        let product = |word: u64, factor: u64| word.wrapping_mul(factor);
        match self.gram {
            3 => self.link_by(text, positions, |low, _| {
                product(low & 0xff_ffff, u64::from(SNAPPY_FACTOR) << 32)
            }),
            LONGEST_GRAM => self.link_by(text, positions, |low, high| {
                product(low, FACTORS[0]).wrapping_add(product(high, FACTORS[1]))
            }),
            gram => {
                let mask = u64::MAX >> (64 - 8 * gram);
                self.link_by(text, positions, |low, _| product(low & mask, FACTORS[0]));
            }
        }
    }

    /// `hash` takes a string as two words. The top bits of its result are the key.
    #[inline(never)]
    fn link_by(&mut self, text: Text, positions: Range<usize>, hash: impl Fn(u64, u64) -> u64) {
        let strings = text.bytes[positions.start..].windows(LONGEST_GRAM);
        let (heads, mut stamp) = (&mut self.heads[..], stamp(positions.start));
        let shift = 64 - heads.len().ilog2();
        for (link, string) in self.links.slice(positions).iter_mut().zip(strings) {
            let string = u128::from_le_bytes(string.try_into().expect("two words"));
            let head = &mut heads[(hash(string as u64, (string >> 64) as u64) >> shift) as usize];
            *link = stamp.wrapping_sub(std::mem::replace(head, stamp));
            stamp = stamp.wrapping_add(1);
        }
    }
}
