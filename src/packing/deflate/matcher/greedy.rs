//! The strategies that do not hash every position, and so need [`SparseChains`] or none.

use super::parameters::{LEAST_LOOKAHEAD, Limits, Parameters};
use super::sparse::{Chain, Rounds, SparseChains};
use super::text::Text;
use super::{Held, Prediction, State};
use crate::packing::deflate::syntax::{LONGEST_MATCH, Token};

/// zlib-ng extends no match backwards beyond this length.
const LONGEST_STRETCH: usize = 256;
/// The most tries for which the plainer way along a chain is the quicker.
const FEW_TRIES: u16 = 16;

/// The strategies that need no chains: only matches at distance 1, if they are long enough.
pub struct Runs<'a> {
    pub text: Text<'a>,
    pub shortest: usize,
    pub state: State,
}

impl Runs<'_> {
    #[inline(always)]
    pub fn predict(&self, at: usize) -> Prediction {
        let text = self.text;
        if at < text.floor.max(1)
            || (text.word(at) ^ text.word(at - 1)) << 8 != 0
            || self.shortest > LONGEST_MATCH
        {
            return Prediction::plain(Token::LITERAL);
        }
        let length = text.match_length(at, 1, text.max_length(at));
        Prediction::plain(if length >= self.shortest {
            Token::new(length, 1)
        } else {
            Token::LITERAL
        })
    }
}

/// The matcher's state, borrowed for some predictions.
pub struct Greedy<'a> {
    pub parameters: &'a Parameters,
    pub limits: Limits,
    pub chains: &'a mut SparseChains,
    pub text: Text<'a>,
    pub state: State,
}

impl Greedy<'_> {
    #[inline(always)]
    pub fn predict(&mut self, at: usize) -> Prediction {
        Prediction::plain(self.find(at))
    }

    /// Moves past `token`, for the strategies that leave the inside of a long match unhashed.
    #[inline(always)]
    pub fn pass(&mut self, at: usize, token: Token) {
        self.chains.pass(self.parameters, self.text, at, token);
    }

    /// zlib-ng's levels 5 and 6 look one match ahead.
    #[inline(always)]
    pub fn predict_medium(&mut self, at: usize) -> Prediction {
        let whole = self.text;
        let prediction = self.look_ahead(at);
        self.text = whole;
        prediction
    }

    /// Leaves `text` cut to the input that zlib-ng had.
    #[inline(always)]
    fn look_ahead(&mut self, at: usize) -> Prediction {
        let is_refilled = self.chains.supply.refill(at);
        self.text.end = self.text.end.min(self.chains.supply.end());
        let mut here = match self.state.held.take() {
            // On refilling its window, zlib-ng drops the match found ahead and hashes two positions
            // again.
            _ if is_refilled && at > 0 => {
                self.chains.link_until(self.text, at);
                self.chains.relink(self.text, at - 1);
                let distance = self.chains.relink(self.text, at);
                self.follow(at, Chain::at(distance), self.parameters.preset.chain)
            }
            Some(held) => held.token,
            None => self.find(at),
        };
        while self.text.end - at > LEAST_LOOKAHEAD
            && self.chains.supply.has_room_at(at + here.length())
        {
            self.pass(at, here);
            let next = self.find(at + here.length());
            let gained = self.stretch(at, here, next);
            let ahead = Token::new(next.length() + gained, next.distance());
            if gained == here.length() {
                here = ahead;
                continue;
            }
            self.state.held = Held::next(ahead);
            return Prediction {
                token: if gained > 0 { Token::LITERAL } else { here },
                here,
                ahead,
            };
        }
        Prediction::plain(here)
    }

    /// miniz's lazy matching.
    #[inline(always)]
    pub fn predict_probing(&mut self, at: usize) -> Prediction {
        let here = match self.state.held.take() {
            Some(held) => held.token,
            None => self.probe(at, self.parameters.shortest - 1),
        };
        if here.is_literal() || here.length() >= self.parameters.preset.lazy.into() {
            return Prediction::plain(here);
        }
        let ahead = self.probe(at + 1, here.length());
        if ahead.is_literal() {
            return Prediction::plain(here);
        }
        self.state.held = Held::next(ahead);
        Prediction { token: Token::LITERAL, here, ahead }
    }

    /// miniz's search for a match longer than `beat`.
    fn probe(&mut self, at: usize, mut beat: usize) -> Token {
        let (text, Parameters { preset, shortest, too_far, .. }) = (self.text, *self.parameters);
        let (max_length, reach) =
            (text.max_length(at), self.limits.reach.min(at.saturating_sub(text.floor)));
        let probes = if beat >= preset.good.into() { preset.chain / 4 } else { preset.chain };
        self.chains.link_until(text, at + 1);
        let (mut best, mut chain) = (Token::LITERAL, self.chains.chain(at));
        let (rounds, budget) = (&mut Rounds::of_places(probes), &mut self.state.budget);
        while beat < max_length
            && self.chains.seek((text, at, reach), &mut chain, beat, rounds, budget)
        {
            let length = text.match_length(at, chain.distance, max_length);
            budget.compared(length);
            if length > beat {
                (best, beat) = (Token::new(length, chain.distance), length);
            }
            self.chains.step(at, &mut chain);
        }
        if best.length() == shortest && best.distance() > too_far { Token::LITERAL } else { best }
    }

    /// stb_image_write's lazy matching, which searches at the next byte without hashing it.
    #[inline(always)]
    pub fn predict_buckets(&mut self, at: usize) -> Prediction {
        let mut look = |at: usize, links_itself: bool| {
            let (distance, size) = self.chains.bucket(self.text, at);
            if links_itself {
                self.chains.link_to_bucket(self.text, at, self.parameters.preset.chain);
            }
            self.follow(at, Chain::at(distance), size)
        };
        let here = look(at, true);
        let ahead = if here.is_literal() { here } else { look(at + 1, false) };
        let token = if ahead.length() > here.length() { Token::LITERAL } else { here };
        Prediction { token, here, ahead }
    }

    #[inline(always)]
    fn find(&mut self, at: usize) -> Token {
        if self.text.max_length(at) < self.parameters.shortest {
            return Token::LITERAL;
        }
        self.chains.link_until(self.text, at + 1);
        self.follow(at, self.chains.chain(at), self.parameters.preset.chain)
    }

    /// The best match at `at` among the first `count` positions of `chain`, or a literal.
    #[inline(always)]
    fn follow(&mut self, at: usize, mut chain: Chain, count: u16) -> Token {
        let (text, Parameters { preset, shortest, too_far, .. }) = (self.text, self.parameters);
        let reach = self.limits.reach.min(at.saturating_sub(text.floor));
        let (mut best, mut beat) = (Token::LITERAL, shortest - 1);
        if chain.distance > reach {
            return best;
        }
        let (reach, mut left) = if chain.distance < self.limits.edge {
            (reach.min(self.limits.edge - 1), count)
        } else {
            (reach, count.min(1))
        };
        let budget = &mut self.state.budget;
        while if left <= FEW_TRIES {
            self.chains.seek_among_few((text, at, reach), &mut chain, beat, &mut left, budget)
        } else {
            self.chains.seek((text, at, reach), &mut chain, beat, &mut left, budget)
        } {
            let length = text.match_length(at, chain.distance, text.max_length(at));
            budget.compared(length);
            if length > beat && (length > *shortest || chain.distance <= *too_far) {
                (best, beat) = (Token::new(length, chain.distance), length);
                if length >= text.max_length(at).min(preset.nice.into()) {
                    break;
                }
            }
            self.chains.step(at, &mut chain);
        }
        best
    }

    /// How many bytes `next` can be extended backwards over `here`. Returns 0 unless that leaves at
    /// most one byte of `here`.
    fn stretch(&mut self, at: usize, here: Token, next: Token) -> usize {
        let (bytes, start) = (self.text.bytes, at + here.length());
        let most = (here.length())
            .min(LONGEST_STRETCH.saturating_sub(next.length()))
            .min((start - next.distance()).saturating_sub(self.text.floor));
        if here.is_literal() || next.is_literal() || most + 1 < here.length() {
            return 0;
        }
        let repeats = |back: &usize| bytes[start - back] == bytes[start - back - next.distance()];
        let gained = (1..=most).take_while(repeats).count();
        self.state.budget.spend(gained);
        if gained + 1 >= here.length() { gained } else { 0 }
    }
}
