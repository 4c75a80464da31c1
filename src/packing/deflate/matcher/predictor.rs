//! Follows a writer through its tokens.

use super::budget::Budget;
use super::chains::Chains;
use super::greedy::Greedy;
use super::lazy::Lazy;
use super::longest::{Search, repeats};
use super::parameters::Parameters;
use super::prediction::{Held, Prediction};
use super::presets::Strategy;
use super::sparse::SparseChains;
use super::text::Text;
use crate::packing::deflate::syntax::{LONGEST_MATCH, SHORTEST_MATCH, Token, WINDOW};

/// After each so many tokens, the chains get another rung
const REVIEW_TOKENS: u64 = 2048;
/// if the tokens took more steps than this each.
const SLOW_STEPS: u64 = 8;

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

    /// Starts a block at `at`. What was found ahead may not fit its lookahead.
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
                    text.match_length(at, 1, text.room(at))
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

    /// Lists the matches at `at` that are longer than every nearer one, whatever the writer's
    /// limits.
    pub fn list_frontier(&mut self, text: Text, at: usize, frontier: &mut Vec<Token>) {
        let Lazy { chains, budget, .. } = self.lazy(text, at);
        let (beat, nice, reach) = (SHORTEST_MATCH - 1, LONGEST_MATCH, at.min(WINDOW));
        Search {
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

    /// The distances of a match from the frontier, which may be cut short: its own, then further
    /// ones.
    pub fn distances(&self, text: Text, at: usize, nearest: Token) -> impl Iterator<Item = usize> {
        let further = self.chains.iter().flat_map(move |it| repeats(it, text, at, nearest));
        std::iter::once(nearest.distance()).chain(further)
    }
}
