//! Finds the match that zlib's walk down a hash chain finds, in far fewer steps.
//!
//! A longer match must repeat every word of the best one so far and the byte after it, so the search
//! may follow the chain of any of those words. It takes the one that looks rarest. Ranks then tell
//! whether the writer's own chain would have got that far.

use super::chains::Chains;
use super::text::Text;
use crate::packing::deflate::syntax::{SHORTEST_MATCH, Token};

/// Each plain byte earns this many steps.
pub const STEPS_PER_BYTE: i64 = 128;

/// The steps that searches may still take. A search that finds none left stops with what it has.
#[derive(Clone, Copy, Default)]
pub struct Budget(pub i64);

impl Budget {
    #[inline(always)]
    pub fn earn(&mut self, bytes: usize) {
        self.0 += STEPS_PER_BYTE * bytes as i64;
    }

    /// Pays for a step, if any is left.
    #[inline(always)]
    pub fn step(&mut self) -> bool {
        self.0 -= 1;
        self.0 >= 0
    }

    /// Pays for comparing `length` bytes.
    #[inline(always)]
    pub fn compared(&mut self, length: usize) {
        self.0 -= length as i64 / 16;
    }
}

/// The bounds of one search.
#[derive(Clone, Copy)]
pub struct Search {
    /// Only a longer match counts. At least 2.
    pub beat: usize,
    pub nice: usize,
    pub chain: usize,
    /// The greatest distance.
    pub reach: usize,
    /// From this distance on, only the head of the writer's chain counts.
    pub edge: usize,
    /// The greatest distance of a match of three bytes.
    pub triple_reach: usize,
}

impl Search {
    /// The nearest of the longest matches at `at`, or a literal. Shows each improvement to `found`.
    #[inline(always)]
    pub fn run(
        self,
        chains: &Chains,
        text: Text,
        at: usize,
        budget: &mut Budget,
        mut found: impl FnMut(Token),
    ) -> Token {
        let (room, word) = (text.room(at), text.word(at));
        let mut best = Token::LITERAL;
        if self.beat >= room {
            return best;
        }
        if self.beat < SHORTEST_MATCH {
            best = self.nearest_triple(chains, text, at, budget);
            if !best.is_literal() {
                found(best);
            }
            if room == SHORTEST_MATCH {
                return best;
            }
        }
        // `tail` is the offset of the last word that a better match must repeat.
        let mut tail = self.beat.saturating_sub(3);
        let mut offset = if chains.word_link(at + tail) > chains.word_link(at) { tail } else { 0 };
        let (mut distance, mut passed) = (0, 0);
        loop {
            distance += chains.word_link(at + offset - distance);
            if distance > self.reach || !budget.step() {
                return best;
            }
            if distance <= passed || text.word(at - distance) != word {
                continue;
            }
            if !self.admits(chains, at, distance) {
                return best;
            }
            if text.word(at + tail - distance) != text.word(at + tail) {
                continue;
            }
            let length = text.match_length(at, distance, room);
            budget.compared(length);
            if length < tail + 4 {
                continue;
            }
            best = Token::new(length, distance);
            found(best);
            if length >= self.nice.min(room) {
                return best;
            }
            (tail, passed) = (length - 3, distance);
            let gap = chains.word_link(at + offset).min(chains.word_link(at + offset - distance));
            if chains.word_link(at + tail) > gap {
                (offset, distance) = (tail, 0);
            }
        }
    }

    /// Whether the writer's chain gets as far as `distance`.
    #[inline(always)]
    fn admits(&self, chains: &Chains, at: usize, distance: usize) -> bool {
        chains.depth(at, distance) <= if distance < self.edge { self.chain } else { 1 }
    }

    #[inline(always)]
    fn nearest_triple(&self, chains: &Chains, text: Text, at: usize, budget: &mut Budget) -> Token {
        let mut distance = 0;
        for depth in 0..self.chain {
            distance += chains.triple_link(at - distance);
            let is_in_reach = distance <= self.reach.min(self.triple_reach)
                && (distance < self.edge || depth == 0);
            if !is_in_reach || !budget.step() {
                break;
            }
            if (text.word(at - distance) ^ text.word(at)) << 8 == 0 {
                return Token::new(SHORTEST_MATCH, distance);
            }
        }
        Token::LITERAL
    }
}

/// How many links [`repeats`] follows.
const REPEAT_STEPS: usize = 512;

/// The distances beyond that of `nearest` at which its bytes stand too, in rising order.
pub fn repeats(
    chains: &Chains,
    text: Text,
    at: usize,
    nearest: Token,
    reach: usize,
) -> impl Iterator<Item = usize> {
    let length = nearest.length();
    let offset = (0..length.saturating_sub(3))
        .max_by_key(|offset| chains.word_link(at + offset - nearest.distance()));
    let link = move |distance: usize| match offset {
        Some(offset) => chains.word_link(at + offset - distance),
        None => chains.triple_link(at - distance),
    };
    let next = move |&distance: &usize| Some(distance + link(distance)).filter(|&it| it <= reach);
    std::iter::successors(next(&nearest.distance()), next)
        .take(REPEAT_STEPS)
        .filter(move |&distance| text.match_length(at, distance, length) == length)
}
