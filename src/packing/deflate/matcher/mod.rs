//! Predicts each LZ77 token by imitating a known compressor with given [`Parameters`].
//!
//! A prediction depends only on the plain bytes, the parameters and the earlier tokens, so encoder
//! and decoder make the same one. It is always a literal or a true match within the lookahead.
//! Start at [`Matcher::predict`], which calls a strategy in `lazy` or `greedy`.

mod chains;
mod greedy;
mod lazy;
mod longest;
mod parameters;
mod sparse;
#[cfg(test)]
mod tests;
mod text;

pub use longest::REPEAT_STEPS;
pub use parameters::{Family, Parameters, Preset, Strategy};
pub use text::{Buffer, Text};

use super::syntax::{LONGEST_MATCH, SHORTEST_MATCH, Token, WINDOW};
use chains::Chains;
use greedy::Greedy;
use lazy::Lazy;
use longest::{MatchSearch, repeats};
use sparse::SparseChains;

/// How many tokens lie between two checks of whether the chains need another rung.
const REVIEW_TOKENS: u64 = 2048;
/// A rung is added if the tokens since the last check took more steps than this on average.
const SLOW_STEPS: u64 = 8;

/// Follows a compressor through a stream: [`Self::predict`] a token, then [`Self::advance`] past
/// the real one.
#[derive(Clone)]
pub struct Matcher {
    parameters: Parameters,
    /// Both kinds of chains are made when they are first needed.
    chains: Option<Chains>,
    sparse: Option<SparseChains>,
    held: Option<Held>,
    budget: Budget,
    tokens: u64,
    spent_at_review: u64,
}

impl Matcher {
    pub fn new(parameters: Parameters) -> Self {
        let (chains, sparse, held) = (None, None, None);
        Self {
            parameters,
            chains,
            sparse,
            held,
            budget: Budget::START,
            tokens: 0,
            spent_at_review: 0,
        }
    }

    pub fn parameters(&self) -> Parameters {
        self.parameters
    }

    #[cfg(test)]
    pub fn steps(&self) -> u64 {
        self.budget.spent()
    }

    /// Ends a piece. The next one's text lacks the first `count` bytes of this one's.
    pub fn slide(&mut self, count: usize) {
        *self = Self { sparse: self.sparse.take(), ..Self::new(self.parameters) };
        self.sparse.iter_mut().for_each(|sparse| sparse.slide(count));
    }

    /// Starts a block at `at`, and drops a held match that lies outside the block's `text`.
    pub fn start_block(&mut self, text: Text, at: usize) {
        self.held.take_if(|Held { literals, token }| {
            at + *literals + token.length() > text.end
                || token.distance() + text.floor > at + *literals
        });
    }

    #[inline(always)]
    pub fn predict(&mut self, text: Text, at: usize) -> Prediction {
        match self.parameters.preset.strategy {
            Strategy::Literals => Prediction::plain(Token::LITERAL),
            Strategy::Runs => {
                let length = if at < text.floor.max(1) {
                    0
                } else {
                    text.match_length(at, 1, text.max_length(at))
                };
                let is_run = length >= self.parameters.shortest;
                Prediction::plain(if is_run { Token::new(length, 1) } else { Token::LITERAL })
            }
            Strategy::Greedy => self.greedy(text).predict(at),
            Strategy::Medium => self.greedy(text).predict_medium(at),
            Strategy::Buckets => self.greedy(text).predict_buckets(at),
            Strategy::Probing => self.greedy(text).predict_probing(at),
            Strategy::Lazy => self.lazy(text, at).predict(at),
            Strategy::Weighing(ahead) => self.lazy(text, at).predict_weighing(at, ahead),
        }
    }

    /// Moves past the token that really stands at `at`.
    #[inline(always)]
    pub fn advance(&mut self, text: Text, at: usize, token: Token, was_predicted: bool) {
        self.budget.earn(token.length());
        if !was_predicted {
            self.held = None;
        }
        if matches!(self.parameters.preset.strategy, Strategy::Greedy | Strategy::Medium) {
            let writer = self.greedy(text);
            writer.chains.pass(writer.parameters, text, at, token);
        }
        self.tokens += 1;
        if self.tokens.is_multiple_of(REVIEW_TOKENS) {
            self.review();
        }
    }

    /// Moves past the bytes of a stored block.
    pub fn skip(&mut self, bytes: usize) {
        self.budget.earn(bytes);
        self.held = None;
    }

    #[cold]
    fn review(&mut self) {
        let spent = self.budget.spent() - self.spent_at_review;
        self.spent_at_review += spent;
        if let Some(chains) = &mut self.chains
            && spent > SLOW_STEPS * REVIEW_TOKENS
        {
            chains.add_rung();
        }
    }

    #[inline(always)]
    fn greedy<'a>(&'a mut self, text: Text<'a>) -> Greedy<'a> {
        let Self { parameters, sparse, budget, held, .. } = self;
        let chains = sparse.get_or_insert_with(|| SparseChains::new(parameters));
        Greedy { parameters, chains, text, budget, held }
    }

    #[inline(always)]
    fn lazy<'a>(&'a mut self, text: Text<'a>, at: usize) -> Lazy<'a> {
        let Self { parameters, chains, budget, held, .. } = self;
        let chains = chains.get_or_insert_with(|| Chains::new(parameters));
        chains.prepare(text, at);
        Lazy { parameters, chains, text, budget, held }
    }

    /// Lists the matches at `at` that are longer than every nearer one, ignoring the compressor's
    /// limits.
    pub fn list_frontier(&mut self, text: Text, at: usize, frontier: &mut Vec<Token>) {
        let Lazy { chains, budget, .. } = self.lazy(text, at);
        let (beat, nice, reach) = (SHORTEST_MATCH - 1, LONGEST_MATCH, at.min(WINDOW));
        MatchSearch {
            chains,
            text,
            at,
            beat,
            nice,
            chain: usize::MAX,
            reach,
            edge: usize::MAX,
            triple_bits: 0xff_ffff,
        }
        .frontier(budget, frontier);
    }

    /// The distance of `nearest`, then the greater ones at which its string occurs. `nearest` is a
    /// match of the frontier, or a prefix of one.
    pub fn distances(&self, text: Text, at: usize, nearest: Token) -> impl Iterator<Item = usize> {
        let further = self.chains.iter().flat_map(move |it| repeats(it, text, at, nearest));
        std::iter::once(nearest.distance()).chain(further)
    }
}

/// The predicted token, and the matches that led to it, which serve as contexts.
#[derive(Clone, Copy)]
pub struct Prediction {
    pub token: Token,
    /// The match found at this position, even if lazy matching gave it up for a literal.
    pub here: Token,
    /// The match found at a later position, or a literal.
    pub ahead: Token,
}

impl Prediction {
    pub fn plain(token: Token) -> Self {
        Self { token, here: token, ahead: Token::LITERAL }
    }
}

/// A match that lazy matching has already found. It is due after `literals` more literals.
#[derive(Clone, Copy)]
pub struct Held {
    pub literals: usize,
    pub token: Token,
}

impl Held {
    /// Holds `token` for the position right after the predicted token.
    pub fn next(token: Token) -> Option<Self> {
        Some(Self { literals: 0, token })
    }
}

/// Keeps the matcher's time linear on hostile input. Each plain byte earns steps, and following
/// hash chains spends them. A search that runs out returns its best match so far.
#[derive(Clone, Copy)]
pub struct Budget {
    earned: u64,
    spent: u64,
}

impl Budget {
    pub const STEPS_PER_BYTE: u64 = 128;
    /// The steps for one longest match are granted in advance.
    pub const START: Self = Self { earned: Self::STEPS_PER_BYTE * LONGEST_MATCH as u64, spent: 0 };

    pub fn spent(self) -> u64 {
        self.spent
    }

    #[inline(always)]
    pub fn earn(&mut self, bytes: usize) {
        self.earned += Self::STEPS_PER_BYTE * bytes as u64;
    }

    /// Pays for following one link of a chain. Returns false if no step is left.
    #[inline(always)]
    pub fn step(&mut self) -> bool {
        if self.spent >= self.earned {
            return false;
        }
        self.spent += 1;
        true
    }

    /// Pays for work that is already done.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize) {
        self.spent += steps as u64;
    }

    /// Pays for having compared `length` bytes.
    #[inline(always)]
    pub fn compared(&mut self, length: usize) {
        self.spend(length / 16);
    }
}
