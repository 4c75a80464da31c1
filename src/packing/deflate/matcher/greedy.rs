//! The strategies that do not hash every position, and so need [`SparseChains`].

use super::parameters::{LEAST_LOOKAHEAD, Parameters};
use super::sparse::SparseChains;
use super::text::Text;
use super::{Budget, Held, Prediction};
use crate::packing::deflate::syntax::Token;

/// zlib-ng extends no match backwards beyond this length.
const LONGEST_STRETCH: usize = 256;

/// The matcher's state, borrowed for one prediction.
pub struct Greedy<'a> {
    pub parameters: &'a Parameters,
    pub chains: &'a mut SparseChains,
    pub text: Text<'a>,
    pub budget: &'a mut Budget,
    pub held: &'a mut Option<Held>,
}

impl Greedy<'_> {
    #[inline(always)]
    pub fn predict(mut self, at: usize) -> Prediction {
        Prediction::plain(self.find(at))
    }

    /// zlib-ng's levels 5 and 6 look one match ahead.
    pub fn predict_medium(mut self, at: usize) -> Prediction {
        let is_refilled = self.chains.supply.refill(at);
        self.text.end = self.text.end.min(self.chains.supply.end());
        let mut here = match self.held.take() {
            // On refilling its window, zlib-ng drops the match found ahead and hashes two positions
            // again.
            _ if is_refilled && at > 0 => {
                self.chains.link_until(self.text, at);
                self.chains.relink(self.text, at - 1);
                let distance = self.chains.relink(self.text, at);
                self.follow(at, distance, self.parameters.preset.chain)
            }
            Some(held) => held.token,
            None => self.find(at),
        };
        while self.text.end - at > LEAST_LOOKAHEAD
            && self.chains.supply.has_room_at(at + here.length())
        {
            self.chains.pass(self.parameters, self.text, at, here);
            let next = self.find(at + here.length());
            let gained = self.stretch(at, here, next);
            let ahead = Token::new(next.length() + gained, next.distance());
            if gained == here.length() {
                here = ahead;
                continue;
            }
            *self.held = Held::next(ahead);
            return Prediction {
                token: if gained > 0 { Token::LITERAL } else { here },
                here,
                ahead,
            };
        }
        Prediction::plain(here)
    }

    /// miniz's lazy matching.
    pub fn predict_probing(mut self, at: usize) -> Prediction {
        let here = match self.held.take() {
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
        *self.held = Held::next(ahead);
        Prediction { token: Token::LITERAL, here, ahead }
    }

    /// miniz's search for a match longer than `beat`. It counts probes in rounds of three, and a
    /// round ends early at a candidate whose last two bytes agree.
    fn probe(&mut self, at: usize, mut beat: usize) -> Token {
        let (text, Parameters { preset, shortest, too_far, .. }) = (self.text, *self.parameters);
        let (max_length, reach) =
            (text.max_length(at), self.parameters.reach().min(at.saturating_sub(text.floor)));
        let probes = if beat >= preset.good.into() { preset.chain / 4 } else { preset.chain };
        let (mut best, mut distance, mut left) = (Token::LITERAL, 0, probes.div_ceil(3) * 3);
        self.chains.link_until(text, at + 1);
        while left > 0 && beat < max_length {
            distance += self.chains.link(at - distance);
            if !(1..=reach).contains(&distance) || !self.budget.step() {
                break;
            }
            left -= 1;
            if (text.word(at + beat - 1 - distance) ^ text.word(at + beat - 1)) as u16 == 0 {
                left -= left % 3;
                let length = text.match_length(at, distance, max_length);
                self.budget.compared(length);
                if length > beat {
                    (best, beat) = (Token::new(length, distance), length);
                }
            }
        }
        if best.length() == shortest && best.distance() > too_far { Token::LITERAL } else { best }
    }

    /// stb_image_write's lazy matching, which searches at the next byte without hashing it.
    pub fn predict_buckets(mut self, at: usize) -> Prediction {
        let mut look = |at: usize, links_itself: bool| {
            let (distance, size) = self.chains.bucket(self.text, at);
            if links_itself {
                self.chains.link_to_bucket(self.text, at, self.parameters.preset.chain);
            }
            self.follow(at, distance, size)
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
        self.follow(at, self.chains.link(at), self.parameters.preset.chain)
    }

    #[inline(always)]
    fn follow(&mut self, at: usize, distance: usize, chain: u16) -> Token {
        self.chains.follow(self.parameters, self.text, at, distance, chain, self.budget)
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
        self.budget.spend(gained);
        if gained + 1 >= here.length() { gained } else { 0 }
    }
}
