//! The strategies that hash every position: zlib's lazy matching, and libdeflate's.

use super::chains::Chains;
use super::longest::MatchSearch;
use super::parameters::{Limits, Parameters, WriterFamily};
use super::text::Text;
use super::{Held, Prediction, State};
use crate::packing::deflate::syntax::{SHORTEST_MATCH, Token};

/// The least gain for which libdeflate gives up a match for one that starts 1 or 2 bytes later.
const LEAST_GAINS: [i32; 2] = [3, 7];

/// The matcher's state, borrowed for some predictions.
pub struct Lazy<'a> {
    pub parameters: &'a Parameters,
    pub limits: Limits,
    pub knows_runs: bool,
    pub chains: &'a Chains,
    pub text: Text<'a>,
    pub state: State,
}

impl Lazy<'_> {
    /// zlib's lazy matching: a match gives way to a longer one at the next byte.
    #[inline(always)]
    pub fn predict(&mut self, at: usize) -> Prediction {
        let preset = self.parameters.preset;
        let here = match self.state.held.take() {
            Some(held) => held.token,
            None => self.find_first(at, self.parameters.too_far),
        };
        if here.is_literal() || here.length() >= preset.lazy.into() {
            return Prediction::plain(here);
        }
        let chain =
            if here.length() >= preset.good.into() { preset.chain / 4 } else { preset.chain };
        let ahead = self.find(at + 1, here.length(), chain, 0);
        if ahead.is_literal() {
            return Prediction::plain(here);
        }
        self.state.held = Held::next(ahead);
        Prediction { token: Token::LITERAL, here, ahead }
    }

    /// libdeflate's lazy matching, which weighs length against distance at up to `bytes_ahead`
    /// later positions.
    #[inline(always)]
    pub fn predict_weighing(&mut self, at: usize, bytes_ahead: u8) -> Prediction {
        let (preset, too_far) = (self.parameters.preset, self.parameters.too_far);
        let here = match self.state.held.take() {
            Some(Held { literals: 0, token }) => token,
            Some(Held { token, .. }) => {
                self.state.held = Held::next(token);
                return Prediction { token: Token::LITERAL, here: Token::LITERAL, ahead: token };
            }
            None => self.find_first(at, too_far),
        };
        let mut prediction = Prediction::plain(here);
        if here.is_literal() || here.length() >= preset.lazy.into() {
            return prediction;
        }
        let worth = |token: Token| 4 * token.length() as i32 - token.distance().ilog2() as i32;
        for (later, least_gain) in (1..=bytes_ahead.into()).zip(LEAST_GAINS) {
            let ahead = self.find(at + later, here.length() - 1, preset.chain >> later, too_far);
            if !ahead.is_literal() {
                prediction.ahead = ahead;
                if worth(ahead) - worth(here) >= least_gain {
                    self.state.held = Some(Held { literals: later - 1, token: ahead });
                    return Prediction { token: Token::LITERAL, ..prediction };
                }
            }
        }
        prediction
    }

    #[inline(always)]
    fn find_first(&mut self, at: usize, too_far: usize) -> Token {
        // In noise most searches end here.
        if self.chains.rungs[0].links.at(at) > self.limits.reach {
            return Token::LITERAL;
        }
        self.find(at, SHORTEST_MATCH - 1, self.parameters.preset.chain, too_far)
    }

    /// The match that the compressor finds at `at` if it is longer than `beat`, or else a literal.
    #[inline(always)]
    fn find(&mut self, at: usize, beat: usize, chain: u16, too_far: usize) -> Token {
        let (parameters, chains, text) = (self.parameters, self.chains, self.text);
        let reach = self.limits.reach.min(at.saturating_sub(text.floor));
        let search = MatchSearch {
            chains,
            text,
            at,
            beat,
            nice: parameters.preset.nice.into(),
            chain: chain.into(),
            limits: Limits { reach, ..self.limits },
            knows_runs: self.knows_runs,
        };
        // The longest strings are tried first. If a rung has no match, any match is shorter than
        // that rung's strings, which lets the next search stop early.
        let mut most = text.max_length(at);
        for rung in chains.rungs.iter().rev() {
            if rung.gram <= most && beat < most {
                let found = if rung.gram == SHORTEST_MATCH
                    && parameters.preset.family == WriterFamily::Libdeflate
                {
                    // libdeflate keeps no chains of triples, only the last one with each hash.
                    let distance = rung.links.at(at);
                    let is_match = distance <= reach
                        && text.match_length(at, distance, rung.gram) == rung.gram;
                    if is_match { Token::new(rung.gram, distance) } else { Token::LITERAL }
                } else {
                    let reach =
                        if most == parameters.shortest { reach.min(too_far) } else { reach };
                    let limits = Limits { reach, ..self.limits };
                    MatchSearch { limits, ..search }.follow(
                        rung,
                        most,
                        &mut self.state.budget,
                        None,
                    )
                };
                if found.length() == parameters.shortest && found.distance() > too_far {
                    break;
                } else if !found.is_literal() {
                    return found;
                }
                most = rung.gram - 1;
            }
        }
        Token::LITERAL
    }
}
