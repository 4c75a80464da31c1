//! Hash chains through every position. They depend on the bytes alone, so they are built ahead of
//! the search, in batches, and only where one asks.

use super::parameters::Hash;
use super::text::Text;
use crate::packing::deflate::syntax::{LONGEST_MATCH, WINDOW};

/// Positions are linked this many at a time.
const BATCH: usize = 1 << 12;
/// Holds the window, a batch and the longest match.
const RING: usize = 2 * WINDOW;
/// The period of flat areas with pixels of 1, 2, 3, 4 or 6 bytes.
const PERIOD: usize = 12;
/// How many positions are linked between two looks for a flat area.
const STRIDE: usize = 2 * PERIOD;

#[derive(Clone)]
pub struct Chains {
    triple_hash: Hash,
    word_hash: Hash,
    /// Whether the writer's chain is that of triples.
    ranks_triples: bool,
    /// For each hash, the last position with it, plus [`RING`] so that 0 is out of reach.
    triple_heads: Vec<u32>,
    word_heads: Vec<u32>,
    /// The distance to the last position with the same hash, or more than the window.
    triple_links: Vec<u16>,
    word_links: Vec<u16>,
    /// One more than at the last position on the writer's chain.
    ranks: Vec<u16>,
    linked: usize,
}

impl Chains {
    pub fn new(writers_hash: Hash, text: Text) -> Self {
        let ranks_triples = matches!(writers_hash, Hash::Shifts { .. });
        let (triple_hash, word_hash) = if ranks_triples {
            (writers_hash, Hash::Product { factor: 0x9e37_79b1, bits: 15 })
        } else {
            (Hash::Shifts { bits: 15 }, writers_hash)
        };
        let ring = text.bytes.len().next_power_of_two().min(RING);
        Self {
            triple_hash,
            word_hash,
            ranks_triples,
            triple_heads: vec![0; triple_hash.size()],
            word_heads: vec![0; word_hash.size()],
            triple_links: vec![0; ring],
            word_links: vec![0; ring],
            ranks: vec![0; ring],
            linked: 0,
        }
    }

    #[inline(always)]
    pub fn triple_link(&self, at: usize) -> usize {
        self.triple_links[at & (self.triple_links.len() - 1)].into()
    }

    #[inline(always)]
    pub fn word_link(&self, at: usize) -> usize {
        self.word_links[at & (self.word_links.len() - 1)].into()
    }

    /// How many steps the writer's chain takes from `at` back to an equal word or triple.
    #[inline(always)]
    pub fn depth(&self, at: usize, distance: usize) -> usize {
        let rank = |at: usize| self.ranks[at & (self.ranks.len() - 1)];
        rank(at).wrapping_sub(rank(at - distance)).into()
    }

    /// Links all that a search at `at` can ask for.
    #[inline(always)]
    pub fn prepare(&mut self, text: Text, at: usize) {
        if self.linked < text.length().min(at + LONGEST_MATCH) {
            self.link_batch(text, at);
        }
    }

    #[inline(never)]
    fn link_batch(&mut self, text: Text, at: usize) {
        let end = text.length().min(at + BATCH);
        // A later search may be for the match before this one.
        let first = self.linked.max(at.saturating_sub(WINDOW + 2 * LONGEST_MATCH));
        let mut at = first;
        while at < end {
            let stop = end.min(at + STRIDE);
            let is_flat = at >= first + PERIOD
                && stop == at + STRIDE
                && text.match_length(at, PERIOD, STRIDE) == STRIDE;
            self.link(text, at..stop);
            at = if is_flat { self.link_flat(text, stop, end) } else { stop };
        }
        self.linked = end;
    }

    #[inline(always)]
    fn link(&mut self, text: Text, positions: std::ops::Range<usize>) {
        let mask = self.ranks.len() - 1;
        for at in positions {
            let relink = |head: &mut u32| {
                let distance = (at + RING) as u32 - std::mem::replace(head, (at + RING) as u32);
                distance.min(u16::MAX.into()) as u16
            };
            let word = text.word(at);
            let triple_link = relink(&mut self.triple_heads[self.triple_hash.of(word)]);
            let word_link = relink(&mut self.word_heads[self.word_hash.of(word)]);
            self.triple_links[at & mask] = triple_link;
            self.word_links[at & mask] = word_link;
            let link = if self.ranks_triples { triple_link } else { word_link };
            self.ranks[at & mask] = self.ranks[at.wrapping_sub(link.into()) & mask].wrapping_add(1);
        }
    }

    /// Goes on from two linked periods for as long as the bytes repeat, since links then repeat too
    /// and ranks rise evenly. Returns where it stopped.
    fn link_flat(&mut self, text: Text, start: usize, end: usize) -> usize {
        let slot = start & (self.ranks.len() - 1);
        let room = (end - start).min(self.ranks.len() - slot);
        let count = text.match_length(start, PERIOD, room).saturating_sub(3) / PERIOD * PERIOD;
        if count == 0 || slot < STRIDE {
            return start;
        }
        let period_at = |values: &[u16], at: usize| -> [u16; PERIOD] {
            values[at..at + PERIOD].try_into().expect("one period")
        };
        for links in [&mut self.triple_links, &mut self.word_links] {
            let period = period_at(links, slot - PERIOD);
            links[slot..slot + count].as_chunks_mut().0.fill(period);
        }
        let mut ranks = period_at(&self.ranks, slot - PERIOD);
        let earlier = period_at(&self.ranks, slot - STRIDE);
        let rises: [u16; PERIOD] = std::array::from_fn(|at| ranks[at].wrapping_sub(earlier[at]));
        for period in self.ranks[slot..slot + count].as_chunks_mut().0 {
            ranks = std::array::from_fn(|at| ranks[at].wrapping_add(rises[at]));
            *period = ranks;
        }
        for at in start + count - PERIOD..start + count {
            self.triple_heads[self.triple_hash.of(text.word(at))] = (at + RING) as u32;
            self.word_heads[self.word_hash.of(text.word(at))] = (at + RING) as u32;
        }
        start + count
    }
}
