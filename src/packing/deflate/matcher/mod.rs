//! Predicts each LZ77 token by imitating a known compressor with given [`Parameters`].
//!
//! A prediction depends only on the plain bytes, the parameters and the earlier tokens, so encoder
//! and decoder make the same one. It is always a literal or a true match within the lookahead.
//! Start at [`Matcher::pass_hits`], which calls a strategy in `lazy` or `greedy`.

mod budget;
mod chains;
mod greedy;
mod hits;
mod lazy;
mod longest;
mod parameters;
mod sparse;
#[cfg(test)]
mod tests;
mod text;

pub use hits::{Given, Hits};
pub use longest::REPEAT_STEPS;
pub use parameters::{Parameters, Preset, Strategy, WriterFamily};
pub use text::{Buffer, Text};

use super::syntax::{LONGEST_MATCH, SHORTEST_MATCH, Token, WINDOW};
use crate::version::{Capability, Version};
use budget::Budget;
use chains::{Chains, LONGEST_GRAM};
use greedy::{Greedy, Runs};
use lazy::Lazy;
use longest::{MatchSearch, repeats};
use parameters::Limits;
use sparse::SparseChains;

/// How many tokens lie between two checks of whether the chains need another rung.
const REVIEW_TOKENS: u64 = 2048;

/// Follows a compressor through a stream: [`Self::predict`] a token, then [`Self::advance`] past
/// the real one. [`Self::pass_hits`] does both for many tokens.
#[derive(Clone)]
pub struct Matcher {
    parameters: Parameters,
    limits: Limits,
    version: Version,
    is_quick: bool,
    /// Both kinds of chains are made when they are first needed.
    chains: Option<Chains>,
    sparse: Option<SparseChains>,
    state: State,
    tokens: u64,
    /// The tokens and the budget from which the next review counts.
    reviewed: (u64, Budget),
}

impl Matcher {
    pub fn new(parameters: Parameters, version: Version) -> Self {
        Self {
            parameters,
            limits: parameters.limits(),
            version,
            is_quick: version.has(Capability::QuickMatcher),
            chains: None,
            sparse: None,
            state: State { held: None, budget: Budget::START },
            tokens: 0,
            reviewed: (0, Budget::START),
        }
    }

    pub fn parameters(&self) -> Parameters {
        self.parameters
    }

    /// False in format 2, whose searches know no runs, and whose hits are never counted.
    pub fn is_quick(&self) -> bool {
        self.is_quick
    }

    #[cfg(test)]
    pub fn steps(&self) -> u64 {
        self.state.budget.spent()
    }

    /// Ends a piece. The next one's text lacks the first `count` bytes of this one's.
    pub fn slide(&mut self, count: usize) {
        *self = Self { sparse: self.sparse.take(), ..Self::new(self.parameters, self.version) };
        self.sparse.iter_mut().for_each(|sparse| sparse.slide(count));
    }

    /// Starts a block at `at`, and drops a held match that lies outside the block's `text`.
    pub fn start_block(&mut self, text: Text, at: usize) {
        self.state.held.take_if(|Held { literals, token }| {
            at + *literals + token.length() > text.end
                || token.distance() + text.floor > at + *literals
        });
    }

    pub fn predict(&mut self, text: Text, at: usize) -> Prediction {
        let mut hits = Hits { at, tokens: &mut Vec::new(), most: 1, given: Given::Count(0) };
        self.pass_hits(text, &mut hits).expect("a token starts within the text")
    }

    /// Moves past tokens for as long as they are as predicted. Returns the prediction for the first
    /// that is not, unless the text ends first or `hits` is full.
    pub fn pass_hits(&mut self, text: Text, hits: &mut Hits) -> Option<Prediction> {
        while hits.at < text.end && hits.tokens.len() < hits.most {
            let (first, until_review) =
                (hits.tokens.len(), REVIEW_TOKENS - self.tokens % REVIEW_TOKENS);
            let miss = self.pass_some(text, hits, hits.most.min(first + until_review as usize));
            if miss.is_some() {
                self.tokens += (hits.tokens.len() - first) as u64;
                return miss;
            }
            self.count_tokens(hits.tokens.len() - first);
        }
        None
    }

    /// As [`Self::pass_hits`], but stops when `hits` has `most` tokens, or the chains must grow.
    fn pass_some(&mut self, text: Text, hits: &mut Hits, most: usize) -> Option<Prediction> {
        /// Gives each strategy a loop of its own, with the state in local variables.
        macro_rules! pass {
            ($writer:expr, $end:expr, |$it:ident, $at:ident| $predict:expr, $pass:expr) => {{
                let (miss, writer) = hits.pass(
                    $writer,
                    ($end, most),
                    #[inline(always)]
                    |$it, $at| $predict,
                    #[inline(always)]
                    |it, at, token| {
                        it.state.budget.earn(token.length());
                        $pass(it, at, token)
                    },
                );
                self.state = writer.state;
                miss
            }};
        }
        let (strategy, end) = (self.parameters.preset.strategy, text.end);
        match strategy {
            Strategy::Literals | Strategy::Runs => {
                let shortest =
                    if strategy == Strategy::Runs { self.parameters.shortest } else { usize::MAX };
                pass!(
                    Runs { text, shortest, state: self.state },
                    end,
                    |it, at| it.predict(at),
                    |_, _, _| {}
                )
            }
            Strategy::Greedy => {
                pass!(self.greedy(text), end, |it, at| it.predict(at), Greedy::pass)
            }
            Strategy::Medium => {
                pass!(self.greedy(text), end, |it, at| it.predict_medium(at), Greedy::pass)
            }
            Strategy::Buckets => {
                pass!(self.greedy(text), end, |it, at| it.predict_buckets(at), |_, _, _| {})
            }
            Strategy::Probing => {
                pass!(self.greedy(text), end, |it, at| it.predict_probing(at), |_, _, _| {})
            }
            Strategy::Lazy => {
                let (lazy, end) = self.lazy(text, hits.at);
                pass!(lazy, end, |it, at| it.predict(at), |_, _, _| {})
            }
            Strategy::Weighing(ahead) => {
                let (lazy, end) = self.lazy(text, hits.at);
                pass!(lazy, end, |it, at| it.predict_weighing(at, ahead), |_, _, _| {})
            }
        }
    }

    /// Moves past the token that really stands at `at`.
    #[inline(always)]
    pub fn advance(&mut self, text: Text, at: usize, token: Token, was_predicted: bool) {
        self.state.budget.earn(token.length());
        if !was_predicted {
            self.state.held = None;
        }
        if matches!(self.parameters.preset.strategy, Strategy::Greedy | Strategy::Medium) {
            self.greedy(text).pass(at, token);
        }
        self.count_tokens(1);
    }

    /// Moves past the bytes of a stored block.
    pub fn skip(&mut self, bytes: usize) {
        self.state.budget.earn(bytes);
        self.state.held = None;
    }

    #[inline(always)]
    fn count_tokens(&mut self, count: usize) {
        self.tokens += count as u64;
        if self.tokens.is_multiple_of(REVIEW_TOKENS) {
            self.review();
        }
    }

    /// Adds a rung if the searches have been slow.
    #[cold]
    fn review(&mut self) {
        let ((tokens, before), budget) = (self.reviewed, self.state.budget);
        let (tokens, steps) = (self.tokens - tokens, budget.spent() - before.spent());
        let gram = self.chains.as_ref().map_or(usize::MAX, Chains::next_gram);
        // A rung takes about half a step for each byte, so a few slow searches do not earn one.
        let linking = (budget.bytes() - before.bytes()) / 2;
        let is_due = match (self.is_quick, gram) {
            (false, _) => gram < LONGEST_GRAM && steps > 8 * tokens,
            (true, ..LONGEST_GRAM) => steps > 4 * (tokens + REVIEW_TOKENS) + linking,
            (true, _) => gram == LONGEST_GRAM && steps > 12 * (tokens + REVIEW_TOKENS) + linking,
        };
        if let Some(chains) = self.chains.as_mut().filter(|_| is_due) {
            chains.add_rung(gram);
        }
        if is_due || !self.is_quick {
            self.reviewed = (self.tokens, budget);
        }
    }

    #[inline(always)]
    fn greedy<'a>(&'a mut self, text: Text<'a>) -> Greedy<'a> {
        let Self { ref parameters, limits, ref mut sparse, state, is_quick, .. } = *self;
        if sparse.is_none() {
            *sparse = Some(SparseChains::new(parameters, is_quick));
        }
        let chains = sparse.as_mut().expect("the chains are made");
        Greedy { parameters, limits, chains, text, state }
    }

    /// Also returns the position up to which it can predict.
    #[inline(always)]
    fn lazy<'a>(&'a mut self, text: Text<'a>, at: usize) -> (Lazy<'a>, usize) {
        let Self { ref parameters, limits, ref mut chains, state, is_quick, .. } = *self;
        let chains = chains.get_or_insert_with(|| Chains::new(parameters, is_quick));
        let end = chains.prepare(text, at).min(text.end);
        (Lazy { parameters, limits, knows_runs: is_quick, chains, text, state }, end)
    }

    /// Lists the matches at `at` that are longer than every nearer one, ignoring the compressor's
    /// limits.
    pub fn list_frontier(&mut self, text: Text, at: usize, frontier: &mut Vec<Token>) {
        let (Lazy { chains, knows_runs, mut state, .. }, _) = self.lazy(text, at);
        let (beat, nice, chain) = (SHORTEST_MATCH - 1, LONGEST_MATCH, usize::MAX);
        let limits = Limits { reach: at.min(WINDOW), edge: usize::MAX, triple_bits: 0xff_ffff };
        let search = MatchSearch { chains, text, at, beat, nice, chain, limits, knows_runs };
        search.frontier(&mut state.budget, frontier);
        self.state = state;
    }

    /// The distance of `nearest`, then the greater ones at which its string occurs. `nearest` is a
    /// match of the frontier, or a prefix of one.
    pub fn distances(&self, text: Text, at: usize, nearest: Token) -> impl Iterator<Item = usize> {
        let further = self.chains.iter().flat_map(move |it| repeats(it, text, at, nearest));
        std::iter::once(nearest.distance()).chain(further)
    }
}

/// What a strategy keeps from token to token, apart from its chains.
#[derive(Clone, Copy)]
pub struct State {
    held: Option<Held>,
    budget: Budget,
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
