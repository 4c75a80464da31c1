//! Finds the match that following the compressor's hash chain would find, in far fewer steps.
//!
//! A longer match must contain every substring of the best match so far plus the next byte, so the
//! search may follow the chain of any of those substrings. It takes the one that looks rarest.
//! [`Chains::ranks`] then tells whether the compressor would have given up before reaching a
//! candidate.

use super::Budget;
use super::chains::{Chains, Ring, Rung};
use super::text::Text;
use crate::packing::deflate::syntax::{Token, WINDOW};

/// One search for the longest match at `at`. `nice` and `chain` are as in `Preset`.
#[derive(Clone, Copy)]
pub struct MatchSearch<'a> {
    pub chains: &'a Chains,
    pub text: Text<'a>,
    pub at: usize,
    /// Only a longer match counts.
    pub beat: usize,
    pub nice: usize,
    pub chain: usize,
    /// The greatest distance.
    pub reach: usize,
    /// From this distance on, only the head of the compressor's chain counts.
    pub edge: usize,
    /// The bits of a word in which a match of three bytes must agree.
    pub triple_bits: u32,
}

impl MatchSearch<'_> {
    /// Lists the matches that are longer than every nearer one.
    pub fn frontier(self, budget: &mut Budget, list: &mut Vec<Token>) {
        list.clear();
        let (rungs, max_length) = (&self.chains.rungs, self.text.max_length(self.at));
        for (index, rung) in rungs.iter().enumerate() {
            let most =
                rungs.get(index + 1).map_or(max_length, |next| max_length.min(next.gram - 1));
            let beat = list.last().map_or(self.beat, |last| last.length());
            if rung.gram <= most && beat < most {
                Self { beat, ..self }.follow(rung, most, budget, |token| list.push(token));
                if list.last().is_none_or(|last| last.length() < most) {
                    break;
                }
            }
        }
    }

    /// The nearest of the longest matches on one rung, or a literal. A match of `enough` bytes ends
    /// the search. `found` is called with each improvement.
    #[inline(always)]
    pub fn follow(
        self,
        rung: &Rung,
        enough: usize,
        budget: &mut Budget,
        mut found: impl FnMut(Token),
    ) -> Token {
        let (Self { text, at, .. }, links, gram) = (self, &rung.links, rung.gram);
        let mut needed = gram.max(self.beat + 1);
        let mut offset =
            if links.at(at + needed - gram) > links.at(at) { needed - gram } else { 0 };
        let mut distance = links.at(at + offset);
        if distance > self.reach {
            return Token::LITERAL;
        }

        let (ranks, mut left) = (&self.chains.ranks, *budget);
        let (head, rank) = (text.word(at), ranks.at(at));
        let head_bits = if gram < 4 { self.triple_bits } else { u32::MAX };
        let (mut best, mut tail) = (Token::LITERAL, needed.saturating_sub(4));
        let mut tail_word = text.word(at + tail);
        while distance <= self.reach && left.step() {
            let earlier = at - distance;
            let depth = rank.wrapping_sub(ranks.at(earlier)) & 0xffff;
            let starts_alike = (text.word(earlier) ^ head) & head_bits == 0;
            let ends_alike = (text.word(earlier + tail) ^ tail_word) & head_bits == 0;
            if starts_alike & (ends_alike | (depth > self.chain)) {
                if depth > if distance < self.edge { self.chain } else { 1 } {
                    break;
                }
                let length = text.match_length(at, distance, text.max_length(at));
                left.compared(length);
                if length >= needed {
                    best = Token::new(length, distance);
                    found(best);
                    if length >= self.nice.min(enough) {
                        break;
                    }
                    (needed, tail) = (length + 1, length - 3);
                    tail_word = text.word(at + tail);
                    let gap =
                        links.at(at + offset).min(onward(links, at + offset, distance, self.reach));
                    if links.at(at + needed - gram) > gap {
                        (offset, distance) = (needed - gram, 0);
                    }
                }
            }
            distance += links.at(at + offset - distance);
        }
        *budget = left;
        best
    }
}

/// The link at `distance` before `at`, or `usize::MAX` if it leads out of reach. The value of such
/// a link depends on when linking began, so it must not affect the result.
#[inline(always)]
fn onward(links: &Ring, at: usize, distance: usize, reach: usize) -> usize {
    let link = links.at(at - distance);
    if distance + link <= reach { link } else { usize::MAX }
}

/// How many links [`repeats`] follows.
pub const REPEAT_STEPS: usize = 512;

/// The greater distances at which the string of the match `nearest` also occurs, in rising order.
pub fn repeats(
    chains: &Chains,
    text: Text,
    at: usize,
    nearest: Token,
) -> impl Iterator<Item = usize> {
    let length = nearest.length();
    chains.rungs.iter().rfind(|rung| rung.gram <= length).into_iter().flat_map(move |rung| {
        let links = &rung.links;
        let gap = |offset: &usize| onward(links, at + offset, nearest.distance(), at.min(WINDOW));
        let offset = (0..=length - rung.gram).max_by_key(gap).unwrap_or(0);
        let next = move |&distance: &usize| {
            Some(distance + links.at(at + offset - distance)).filter(|&it| it <= at.min(WINDOW))
        };
        std::iter::successors(next(&nearest.distance()), next)
            .take(REPEAT_STEPS)
            .filter(move |&distance| text.match_length(at, distance, length) == length)
    })
}
