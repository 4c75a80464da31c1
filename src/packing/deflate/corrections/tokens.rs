//! Codes each token against its prediction.
//!
//! A mispredicted match is identified among the matches that exist at its position. The *frontier*
//! lists those that are longer than every nearer one. The correction gives an entry of the
//! frontier, how many bytes shorter the match is (the shortfall), and how many nearer copies of the
//! same string it skips (the hops).

use super::mixer::{CONTEXTS, Mixer};
use super::odds::Odds;
use crate::coding::{Coder, Damaged, Numbers};
use crate::packing::deflate::matcher::{Given, Hits, Matcher, Prediction, REPEAT_STEPS, Text};
use crate::packing::deflate::syntax::{SHORTEST_MATCH, Token, WINDOW};

const NO_SUCH_MATCH: Damaged = Damaged("a deflate correction names no match");
/// The chance of a hit, out of 2³², until a stream's first miss.
const FAULTLESS: u32 = u32::MAX - (1 << 12) + 1;
/// After this many hits in a row, one adaptive flag replaces the slower mixer.
const LONG_STREAK: u32 = 64;
/// After this many, the further hits are counted, and not coded one by one. Not so in format 2.
const COUNTED_STREAK: u32 = 1024;

/// The decision numbers for the mixer. `SHORTFALL` and `HOPS` each take a range of 32.
const IS_HIT: u32 = 0;
const IS_LITERAL: u32 = 1;
const IS_LISTED: u32 = 2;
const IS_TAKEN: u32 = 3;
const SHORTFALL: u32 = 32;
const HOPS: u32 = 64;

/// The mispredicted tokens of one piece, by which the encoder judges its guess of the parameters.
#[derive(Clone, Copy, Default)]
pub struct Misses {
    pub count: usize,
    /// The position of a miss in the later half of them, where another guess can be tried.
    pub typical: usize,
}

/// A token to be coded, with its position and prediction.
#[derive(Clone, Copy)]
struct PendingToken<'a> {
    text: Text<'a>,
    at: usize,
    prediction: Prediction,
    given: Token,
}

/// The adaptive state with which the tokens of one stream are coded.
#[derive(Clone)]
pub struct TokenModel {
    pub misses: Misses,
    is_faultless: bool,
    recent: Recent,
    /// Used in a long streak of hits. Indexed by the streak's log length and the predicted length's
    /// class.
    is_hit: [[Odds; 16]; 8],
    /// Whether the rest of a block has only hits, and else how many come before the next miss.
    are_all_hits: Odds,
    hits: Numbers,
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
            are_all_hits: Odds::USUAL,
            hits: Numbers::default(),
            mixer: Mixer::default(),
            frontier: Vec::new(),
        }
    }

    /// Codes the tokens of a block from `at`, until `text` ends or there are `most`. Returns them,
    /// and the position after them.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        (text, at): (Text, usize),
        most: usize,
        given: &[Token],
    ) -> Result<(Vec<Token>, usize), Damaged> {
        let mut tokens = Vec::with_capacity((text.end - at).min(most).min(1 << 15));
        let mut hits = Hits { at, tokens: &mut tokens, most, given: Given::Tokens(given) };
        while hits.at < text.end && hits.tokens.len() < most {
            let is_counted =
                matcher.is_quick() && (self.is_faultless || self.recent.streak >= COUNTED_STREAK);
            let prediction = if is_counted {
                let Some(miss) = self.code_hits(coder, matcher, text, &mut hits) else { break };
                miss
            } else {
                matcher.predict(text, hits.at)
            };
            let (at, mut token) = (hits.at, prediction.token);
            let given = given.get(hits.tokens.len()).copied().unwrap_or(Token::LITERAL);
            if is_counted || !self.is_faultless || !coder.chance(given == token, FAULTLESS) {
                let case = PendingToken { text, at, prediction, given };
                token =
                    self.code_with_misses(coder, matcher, case, is_counted || self.is_faultless)?;
            }
            matcher.advance(text, at, token, token == prediction.token);
            hits.tokens.push(token);
            hits.at += token.length();
        }
        let end = hits.at;
        Ok((tokens, end))
    }

    /// Codes how many hits come next, and passes them. Returns the prediction that then misses,
    /// unless the block ends first.
    fn code_hits<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        text: Text,
        hits: &mut Hits,
    ) -> Option<Prediction> {
        let (first, most) = (hits.tokens.len(), (text.end - hits.at).min(hits.most));
        // A writer must pass the hits to count them, and a reader needs the count to pass them.
        let miss = if C::WRITES { matcher.pass_hits(text, hits) } else { None };
        let count = match self.are_all_hits.code(coder, miss.is_none()) {
            true => most,
            false => {
                self.hits.code(coder, (hits.tokens.len() - first) as u32, most as u32) as usize
            }
        };
        if C::WRITES {
            return miss;
        }
        hits.given = Given::Count(first + count);
        matcher.pass_hits(text, hits)
    }

    /// Codes the first miss of a stream, or any token after it.
    fn code_with_misses(
        &mut self,
        coder: &mut impl Coder,
        matcher: &mut Matcher,
        case: PendingToken,
        is_known_miss: bool,
    ) -> Result<Token, Damaged> {
        let PendingToken { text, at, prediction, given } = case;
        let mut token = prediction.token;
        let contexts = || self.recent.contexts(prediction, &text.bytes[at..]);
        let is_hit = match (self.recent.streak / LONG_STREAK).checked_ilog2() {
            _ if is_known_miss => false,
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

    /// Codes a mispredicted match by reference to the frontier.
    fn code_match<C: Coder>(
        &mut self,
        coder: &mut C,
        matcher: &mut Matcher,
        case: PendingToken,
    ) -> Result<Token, Damaged> {
        let (PendingToken { text, at, prediction, given }, Self { mixer, frontier, recent, .. }) =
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

/// Codes the length and distance of a match uniformly: the fallback if the frontier does not lead
/// to it.
fn code_unlisted(
    coder: &mut impl Coder,
    PendingToken { text, at, given, .. }: PendingToken,
) -> Result<Token, Damaged> {
    if text.max_length(at) < SHORTEST_MATCH || at == 0 {
        return Err(NO_SUCH_MATCH);
    }
    let mut code = |value: usize, least: usize, most: usize| {
        let (value, count) = (value.saturating_sub(least), most - least + 1);
        least + coder.uniform(value as u32, count as u32) as usize
    };
    let length = code(given.length(), SHORTEST_MATCH, text.max_length(at));
    Ok(Token::new(length, code(given.distance(), 1, at.min(WINDOW))))
}

/// 0 for a literal, then each length up to 9, then by powers of two up to 14.
pub fn length_class(token: Token) -> u32 {
    match token.length() as u32 {
        length @ ..10 => length - 1,
        length => 6 + length.ilog2(),
    }
}

/// The bit length of the distance.
fn distance_class(token: Token) -> u32 {
    usize::BITS - token.distance().leading_zeros()
}

/// Packs values of five bits each into one context.
fn pack<const N: usize>(values: [u32; N]) -> u32 {
    values.into_iter().fold(0, |packed, value| packed << 5 | value)
}

/// The recent history of hits (tokens that were as predicted) and misses.
#[derive(Clone, Copy)]
pub struct Recent {
    /// The hits since the last miss.
    pub streak: u32,
    last: Token,
    /// For each class of predicted length, which of its last four predictions missed.
    misses: [u8; 16],
}

impl Recent {
    pub const NONE: Self = Self { streak: 0, last: Token::LITERAL, misses: [0; 16] };

    /// Records the real `token` and what was `predicted` for it.
    pub fn pass(&mut self, predicted: Token, token: Token) {
        let misses = &mut self.misses[length_class(predicted) as usize];
        *misses = (*misses << 1 | u8::from(token != predicted)) % 16;
        self.streak = if token == predicted { self.streak.saturating_add(1) } else { 0 };
        self.last = token;
    }

    /// The contexts for coding whether `prediction` is right, and if not, whether the token is a
    /// literal. `bytes` is the text from the token on.
    pub fn contexts(&self, prediction: Prediction, bytes: &[u8]) -> [u32; CONTEXTS] {
        let Prediction { token, here, ahead } = prediction;
        let kind = u32::from(token.is_literal()) + u32::from(here.is_literal());
        let gain = (ahead.length() + 2).saturating_sub(here.length()).min(8) as u32;
        let (class, short) = (length_class(token), pack([kind, length_class(here).min(4)]));
        [
            pack([kind, self.misses[class as usize].into(), class]),
            pack([kind, length_class(here), distance_class(here)]),
            pack([kind, gain, distance_class(ahead) / 2, distance_class(here) / 2]),
            pack([kind, (self.streak.min(63) + 1).ilog2(), length_class(self.last)]),
            short << 8 | u32::from(bytes[0]),
            short << 8 | u32::from(bytes[here.length() - 1]),
        ]
    }
}

/// The contexts for coding whether the match `frontier[index]` was taken, and how it was altered.
pub fn candidate_contexts(
    prediction: Prediction,
    frontier: &[Token],
    index: usize,
) -> [u32; CONTEXTS] {
    let (candidate, predicted) = (frontier[index], prediction.token);
    let below = index.checked_sub(1).map_or(Token::LITERAL, |below| frontier[below]);
    let relation = match candidate.length().cmp(&predicted.length()) {
        _ if predicted.is_literal() => 0,
        _ if candidate == predicted => 1,
        order => (3 + order as i32) as u32,
    };
    let (above, rise) = (frontier.len() - 1 - index, candidate.length() - below.length());
    [
        pack([relation, above.min(8) as u32, index.min(4) as u32]),
        pack([relation, length_class(candidate), distance_class(candidate)]),
        pack([
            relation,
            rise.min(8) as u32,
            distance_class(candidate).abs_diff(distance_class(below)),
        ]),
        pack([relation, length_class(prediction.ahead), length_class(frontier[index + above])]),
        candidate.length() as u32,
        candidate.distance() as u32,
    ]
}
