//! Codes each token against its prediction.

use super::odds::Odds;
use crate::coding::{Coder, Damaged, Numbers};
use crate::packing::deflate::matcher::{Matcher, Prediction, Text};
use crate::packing::deflate::syntax::{SHORTEST_MATCH, Token, WINDOW};

const NO_SUCH_MATCH: Damaged = Damaged("a deflate correction names no match");
const FAULTLESS: u32 = u32::MAX - (1 << 12);

#[derive(Clone)]
pub struct TokenModel {
    pub misses: usize,
    streak: u32,
    hits: [[Odds; 16]; 8],
    is_literal: Odds,
    is_listed: Odds,
    numbers: [Numbers; 3],
    frontier: Vec<Token>,
}

impl TokenModel {
    pub fn new() -> Self {
        Self {
            misses: 0,
            streak: 0,
            hits: [[Odds::USUAL; 16]; 8],
            is_literal: Odds::EVEN,
            is_listed: Odds::USUAL,
            numbers: Default::default(),
            frontier: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        text: Text,
        at: usize,
        given: Token,
    ) -> Result<Token, Damaged> {
        let prediction = matcher.predict(text, at);
        let is_hit = if self.misses == 0 {
            coder.chance(given == prediction.token, FAULTLESS)
        } else {
            let class = if prediction.token.is_literal() {
                usize::from(!prediction.ahead.is_literal())
            } else {
                prediction.here.length().ilog2().min(6) as usize + 1
            };
            self.hits[class][(self.streak + 1).ilog2().min(15) as usize]
                .code(coder, given == prediction.token)
        };
        self.streak += 1;
        let token = if is_hit {
            prediction.token
        } else {
            self.code_miss(coder, matcher, text, at, prediction, given)?
        };
        matcher.advance(text, at, token, is_hit);
        Ok(token)
    }

    #[inline(never)]
    fn code_miss<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        text: Text,
        at: usize,
        prediction: Prediction,
        given: Token,
    ) -> Result<Token, Damaged> {
        (self.misses, self.streak) = (self.misses + 1, 0);
        if !prediction.token.is_literal() && self.is_literal.code(coder, given.is_literal()) {
            return Ok(Token::LITERAL);
        }
        if text.room(at) < SHORTEST_MATCH || at == 0 {
            return Err(NO_SUCH_MATCH);
        }
        matcher.list_frontier(text, at, &mut self.frontier);
        let step = self.frontier.iter().position(|it| it.length() >= given.length());
        let hops = step.filter(|_| C::WRITES).and_then(|step| {
            let nearest = Token::new(given.length(), self.frontier[step].distance());
            std::iter::once(nearest.distance())
                .chain(matcher.repeats(text, at, nearest))
                .position(|it| it == given.distance())
        });
        if self.frontier.is_empty() || !self.is_listed.code(coder, hops.is_some()) {
            let length =
                coder.uniform(given.length().saturating_sub(3) as u32, text.room(at) as u32 - 2);
            let distance =
                coder.uniform(given.distance().saturating_sub(1) as u32, at.min(WINDOW) as u32);
            return Ok(Token::new(length as usize + 3, distance as usize + 1));
        }
        let last = self.frontier.len() - 1;
        let step = last
            - self.numbers[0].code(coder, (last - step.unwrap_or(0)) as u32, last as u32) as usize;
        let longest = self.frontier[step];
        let least = step.checked_sub(1).map_or(3, |it| self.frontier[it].length() + 1);
        let short = self.numbers[1].code(
            coder,
            longest.length().saturating_sub(given.length()) as u32,
            (longest.length() - least) as u32,
        );
        let nearest = Token::new(longest.length() - short as usize, longest.distance());
        let hops = self.numbers[2].code(coder, hops.unwrap_or(0) as u32, 512) as usize;
        let distance =
            std::iter::once(nearest.distance()).chain(matcher.repeats(text, at, nearest)).nth(hops);
        Ok(Token::new(nearest.length(), distance.ok_or(NO_SUCH_MATCH)?))
    }
}
