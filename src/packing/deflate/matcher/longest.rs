//! Finds the match that following the compressor's hash chain would find, in far fewer steps.
//!
//! A longer match must contain every substring of the best match so far plus the next byte, so the
//! search may follow the chain of any of those substrings. It takes the one that looks rarest.
//! [`Chains::ranks`] then tells whether the compressor would have given up before reaching a
//! candidate.
//!
//! Flat areas need care, because all their positions are on one chain. A search that starts in a
//! [`Run`] leaps to the best place in each earlier run, and leaves that chain as soon as its match
//! is as long as the run. No other search takes the chain of a run.

use super::Budget;
use super::chains::{Chains, Ring, Rung};
use super::parameters::Limits;
use super::text::{Run, Text};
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
    pub limits: Limits,
    /// False in format 2.
    pub knows_runs: bool,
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
                Self { beat, ..self }.follow(rung, most, budget, Some(list));
                if list.last().is_none_or(|last| last.length() < most) {
                    break;
                }
            }
        }
    }

    /// The nearest of the longest matches on one rung, or a literal. A match of `enough` bytes ends
    /// the search. Each improvement joins the `list`, if there is one.
    #[inline(always)]
    pub fn follow(
        self,
        rung: &Rung,
        enough: usize,
        budget: &mut Budget,
        mut list: Option<&mut Vec<Token>>,
    ) -> Token {
        let (Self { text, at, .. }, links, gram) = (self, &rung.links, rung.gram);
        let Limits { reach, edge, triple_bits } = self.limits;
        let mut needed = gram.max(self.beat + 1);
        let (first_link, last_link) = (links.at(at), links.at(at + needed - gram));
        if first_link.max(last_link) > reach {
            return Token::LITERAL;
        }
        let run = if self.knows_runs { text.run(at) } else { Run::NONE };
        // The offset of the first string that is not all within the run.
        let past_run = (run.length + 1).saturating_sub(gram);
        let mut offset = if needed > run.length { past_run } else { 0 };
        if last_link > links.at(at + offset)
            && needed > run.length
            && self.may_follow(needed - gram, gram)
        {
            offset = needed - gram;
        }

        let (ranks, mut distance) = (&self.chains.ranks, links.at(at + offset));
        let (head, rank, enough) = (text.word(at), ranks.at(at), enough.min(self.nice));
        let head_bits = if gram < 4 { triple_bits } else { u32::MAX };
        let (mut best, mut tail) = (Token::LITERAL, needed.saturating_sub(4));
        let mut tail_word = text.word(at + tail);
        while distance <= reach && budget.step() {
            let earlier = at - distance;
            if (text.word(earlier) ^ head) & head_bits == 0 {
                let depth = rank.wrapping_sub(ranks.at(earlier)) & 0xffff;
                let ends_alike = (text.word(earlier + tail) ^ tail_word) & head_bits == 0;
                if depth > self.chain || ends_alike || needed <= run.length {
                    if depth > if distance < edge { self.chain } else { 1 } {
                        break;
                    }
                    let mut length = text.match_length(at, distance, text.max_length(at));
                    budget.compared(length);
                    if needed <= run.length && length >= gram.max(run.period) {
                        let goal = if list.is_some() { needed } else { run.length.min(enough) };
                        if length < goal {
                            distance += self.leap(run, distance, goal - length, depth);
                            length = text.match_length(at, distance, text.max_length(at));
                            budget.compared(2 * length);
                        }
                    }
                    if length >= needed {
                        best = Token::new(length, distance);
                        list.iter_mut().for_each(|list| list.push(best));
                        if length >= enough {
                            break;
                        }
                        (needed, tail) = (length + 1, length - 3);
                        tail_word = text.word(at + tail);
                        if needed > run.length {
                            let mut gap = onward(links, at + offset, distance, reach);
                            if offset < past_run {
                                (offset, distance, gap) = (past_run, 0, usize::MAX);
                            }
                            if links.at(at + needed - gram) > gap.min(links.at(at + offset))
                                && self.may_follow(needed - gram, gram)
                            {
                                (offset, distance) = (needed - gram, 0);
                            }
                        }
                    }
                }
            }
            distance += links.at(at + offset - distance);
        }
        best
    }

    /// How much further back in the earlier run at `distance` the compressor would get, if it
    /// wants a match that is `gain` bytes longer. Each period back is one step along its chain,
    /// and makes the match a period longer.
    #[inline(always)]
    fn leap(self, Run { period, .. }: Run, distance: usize, gain: usize, depth: usize) -> usize {
        let room = self.limits.reach.min(self.limits.edge - 1).saturating_sub(distance);
        let most = gain.min(room).min(self.chain.saturating_sub(depth).saturating_mul(period));
        self.text.repeats_before(self.at - distance, period, most) / period * period
    }

    /// Whether the search may follow the chain of the `gram` bytes at `offset`. The first string of
    /// a run looks rare, but its chain has every position of every earlier run.
    #[inline(always)]
    fn may_follow(self, offset: usize, gram: usize) -> bool {
        let is_flat = |offset| self.text.starts_run(self.at + offset);
        !(self.knows_runs && is_flat(offset) && is_flat(offset + gram.saturating_sub(8)))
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
