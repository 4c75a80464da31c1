//! Codes each token against its prediction.
//!
//! A match that was not predicted is named among those that the text offers: by its place on the
//! frontier, by how much it is cut short, and by how many nearer copies it passes over.

use super::contexts::{Recent, candidate_contexts, length_class};
use super::mixer::Mixer;
use super::odds::Odds;
use crate::coding::{Coder, Damaged};
use crate::packing::deflate::matcher::{Matcher, Prediction, REPEAT_STEPS, Text};
use crate::packing::deflate::syntax::{SHORTEST_MATCH, Token, WINDOW};

const NO_SUCH_MATCH: Damaged = Damaged("a deflate correction names no match");
/// The chance of a hit, out of 2³², until a stream's first miss.
const FAULTLESS: u32 = u32::MAX - (1 << 12) + 1;
/// After so many hits in a row, mixing is not worth its time.
const LONG_STREAK: u32 = 64;

/// The mixer's decisions. A number takes 32.
const IS_HIT: u32 = 0;
const IS_LITERAL: u32 = 1;
const IS_LISTED: u32 = 2;
const IS_TAKEN: u32 = 3;
const SHORTFALL: u32 = 32;
const HOPS: u32 = 64;

/// The misses of one piece, for the encoder to judge its guess by.
#[derive(Clone, Copy, Default)]
pub struct Misses {
    pub count: usize,
    /// Where in the text one of the later ones lies.
    pub typical: usize,
}

/// A token to be coded.
#[derive(Clone, Copy)]
struct Case<'a> {
    text: Text<'a>,
    at: usize,
    prediction: Prediction,
    given: Token,
}

#[derive(Clone)]
pub struct TokenModel {
    pub misses: Misses,
    is_faultless: bool,
    recent: Recent,
    /// In a long streak, by its bit length and the class of the predicted length.
    is_hit: [[Odds; 16]; 8],
    mixer: Mixer,
    frontier: Vec<Token>,
}

impl TokenModel {
    pub fn new() -> Self {
        Self {
            misses: Misses::default(),
            is_faultless: true,
            recent: Recent::NONE,
            is_hit: [[Odds::SURE; 16]; 8],
            mixer: Mixer::default(),
            frontier: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        matcher: &mut Matcher,
        text: Text,
        at: usize,
        given: Token,
    ) -> Result<Token, Damaged> {
        let prediction = matcher.predict(text, at);
        let mut token = prediction.token;
        if !self.is_faultless || !coder.chance(given == token, FAULTLESS) {
            token = self.code_with_misses(coder, matcher, Case { text, at, prediction, given })?;
        }
        matcher.advance(text, at, token, token == prediction.token);
        Ok(token)
    }

    /// Codes the first miss of a stream, or any token after it.
    #[inline(never)]
    fn code_with_misses(
        &mut self,
        coder: &mut impl Coder,
        matcher: &mut Matcher,
        case: Case,
    ) -> Result<Token, Damaged> {
        let Case { text, at, prediction, given } = case;
        let mut token = prediction.token;
        let contexts = || self.recent.contexts(prediction, &text.bytes[at..]);
        let is_hit = match (self.recent.streak / LONG_STREAK).checked_ilog2() {
            _ if self.is_faultless => false,
            Some(age) => self.is_hit[age.min(7) as usize][length_class(token) as usize]
                .code(coder, given == token),
            None => self.mixer.code(coder, IS_HIT, &contexts(), given == token),
        };
        if !is_hit {
            self.is_faultless = false;
            self.misses.count += 1;
            if self.misses.count.is_power_of_two() {
                self.misses.typical = at;
            }
            let is_literal = !token.is_literal()
                && self.mixer.code(coder, IS_LITERAL, &contexts(), given.is_literal());
            token =
                if is_literal { Token::LITERAL } else { self.code_match(coder, matcher, case)? };
        }
        self.recent.pass(prediction.token, token);
        Ok(token)
    }

    fn code_match<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        case: Case,
    ) -> Result<Token, Damaged> {
        let (Case { text, at, prediction, given }, Self { mixer, frontier, recent, .. }) =
            (case, self);
        matcher.list_frontier(text, at, frontier);
        let shortest = matcher.parameters().shortest;
        let taken = frontier.iter().position(|candidate| candidate.length() >= given.length());
        let hops = taken.filter(|_| C::WRITES && given.length() >= shortest).and_then(|taken| {
            let nearest = Token::new(given.length(), frontier[taken].distance());
            matcher.distances(text, at, nearest).position(|distance| distance == given.distance())
        });
        let contexts = recent.contexts(prediction, &text.bytes[at..]);
        if frontier.is_empty() || !mixer.code(coder, IS_LISTED, &contexts, hops.is_some()) {
            return code_unlisted(coder, case);
        }

        let describe = |index| candidate_contexts(prediction, frontier, index);
        let is_taken =
            |&index: &usize| mixer.code(coder, IS_TAKEN, &describe(index), taken == Some(index));
        let index = (1..frontier.len()).rfind(is_taken).unwrap_or(0);
        let (candidate, mut contexts) = (frontier[index], describe(index));
        let least = index.checked_sub(1).map_or(shortest, |below| frontier[below].length() + 1);
        let (shortfall, most) =
            (candidate.length().saturating_sub(given.length()), candidate.length() - least);
        let shortfall = mixer.code_number(coder, SHORTFALL, &contexts, shortfall, most);
        let nearest = Token::new(candidate.length() - shortfall, candidate.distance());
        contexts[0] = contexts[0] << 1 | u32::from(shortfall > 0);
        contexts[3] = u32::from(nearest == prediction.token);
        let hops = mixer.code_number(coder, HOPS, &contexts, hops.unwrap_or(0), REPEAT_STEPS);
        let distance = matcher.distances(text, at, nearest).nth(hops);
        Ok(Token::new(nearest.length(), distance.ok_or(NO_SUCH_MATCH)?))
    }
}

fn code_unlisted(
    coder: &mut impl Coder,
    Case { text, at, given, .. }: Case,
) -> Result<Token, Damaged> {
    if text.room(at) < SHORTEST_MATCH || at == 0 {
        return Err(NO_SUCH_MATCH);
    }
    let mut code = |value: usize, least: usize, most: usize| {
        let (value, count) = (value.saturating_sub(least), most - least + 1);
        least + coder.uniform(value as u32, count as u32) as usize
    };
    let length = code(given.length(), SHORTEST_MATCH, text.room(at));
    Ok(Token::new(length, code(given.distance(), 1, at.min(WINDOW))))
}
