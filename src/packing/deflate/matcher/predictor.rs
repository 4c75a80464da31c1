//! Follows a writer through its tokens.

use super::chains::Chains;
use super::longest::{Budget, Search, repeats};
use super::parameters::{LEAST_LOOKAHEAD, Parameters, Strategy};
use super::sparse::SparseChains;
use super::text::Text;
use super::{lazy, medium};
use crate::packing::deflate::syntax::{LONGEST_MATCH, SHORTEST_MATCH, Token, WINDOW};

#[derive(Clone, Copy)]
pub struct Prediction {
    pub token: Token,
    /// The match found here, which a predicted literal gives up.
    pub here: Token,
    /// The match found further on, for which it does so.
    pub ahead: Token,
}

impl Prediction {
    fn plain(token: Token) -> Self {
        Self { token, here: token, ahead: Token::LITERAL }
    }
}

#[derive(Clone)]
pub struct Matcher {
    parameters: Parameters,
    chains: Option<Chains>,
    sparse: Option<SparseChains>,
    budget: Budget,
    /// What the writer has found for the place after the predicted token.
    held: Option<Token>,
}

impl Matcher {
    pub fn new(parameters: Parameters) -> Self {
        let mut budget = Budget::default();
        budget.earn(LONGEST_MATCH);
        Self { parameters, chains: None, sparse: None, budget, held: None }
    }

    pub fn parameters(&self) -> Parameters {
        self.parameters
    }

    /// Ends a piece. The next one's text lacks the first `count` bytes of this one's.
    pub fn slide(&mut self, count: usize) {
        let sparse = self.sparse.take();
        *self = Self { sparse, ..Self::new(self.parameters) };
        self.sparse.iter_mut().for_each(|sparse| sparse.slide(count));
    }

    /// The lookahead has another end or floor, so what was found ahead may not hold.
    pub fn fit_lookahead(&mut self, text: Text, at: usize) {
        self.held.take_if(|it| at + it.length() > text.end || it.distance() + text.floor > at);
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
            Strategy::Greedy => Prediction::plain(self.find_sparse(text, at)),
            Strategy::Lazy => self.predict_lazy(text, at),
            Strategy::Medium => self.predict_medium(text, at),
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
            let sparse =
                self.sparse.get_or_insert_with(|| SparseChains::new(self.parameters.hash()));
            sparse.pass(&self.parameters, text, at, token);
        }
    }

    #[inline(always)]
    fn find_sparse(&mut self, text: Text, at: usize) -> Token {
        let sparse = self.sparse.get_or_insert_with(|| SparseChains::new(self.parameters.hash()));
        sparse.find(&self.parameters, text, at, &mut self.budget)
    }

    #[inline(always)]
    fn predict_lazy(&mut self, text: Text, at: usize) -> Prediction {
        let chains = self.chains.get_or_insert_with(|| Chains::new(self.parameters.hash(), text));
        let mut find =
            |at, held| lazy::find(&self.parameters, chains, text, at, held, &mut self.budget);
        let here = self.held.take().unwrap_or_else(|| find(at, Token::LITERAL));
        if here.is_literal() || here.length() >= self.parameters.preset.lazy.into() {
            return Prediction::plain(here);
        }
        let ahead = find(at + 1, here);
        if ahead.is_literal() {
            return Prediction::plain(here);
        }
        self.held = Some(ahead);
        Prediction { token: Token::LITERAL, here, ahead }
    }

    fn predict_medium(&mut self, text: Text, at: usize) -> Prediction {
        let mut here = self.held.take().unwrap_or_else(|| self.find_sparse(text, at));
        while !here.is_literal() && text.end - at > LEAST_LOOKAHEAD {
            if let Some(sparse) = &mut self.sparse {
                sparse.pass(&self.parameters, text, at, here);
            }
            let ahead = self.find_sparse(text, at + here.length());
            match medium::stretch(text, at, here, ahead) {
                None => {
                    self.held = Some(ahead);
                    return Prediction { token: here, here, ahead };
                }
                Some(ahead_stretched)
                    if ahead_stretched.length() - ahead.length() < here.length() =>
                {
                    self.held = Some(ahead_stretched);
                    return Prediction { token: Token::LITERAL, here, ahead: ahead_stretched };
                }
                Some(stretched) => here = stretched,
            }
        }
        Prediction::plain(here)
    }

    /// Lists the matches at `at` that are longer than every nearer one, whatever the writer's limits.
    pub fn list_frontier(&mut self, text: Text, at: usize, frontier: &mut Vec<Token>) {
        let chains = self.chains.get_or_insert_with(|| Chains::new(self.parameters.hash(), text));
        chains.prepare(text, at);
        let search = Search {
            beat: SHORTEST_MATCH - 1,
            nice: LONGEST_MATCH,
            chain: WINDOW,
            reach: at.min(WINDOW),
            edge: WINDOW + 1,
            triple_reach: WINDOW,
        };
        frontier.clear();
        search.run(chains, text, at, &mut self.budget, |token| {
            frontier.pop_if(|last| last.distance() >= token.distance());
            frontier.push(token);
        });
    }

    /// The further distances of a match from the frontier, which may be cut short.
    pub fn repeats(&self, text: Text, at: usize, nearest: Token) -> impl Iterator<Item = usize> {
        self.chains.iter().flat_map(move |it| repeats(it, text, at, nearest, at.min(WINDOW)))
    }
}
