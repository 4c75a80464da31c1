//! Lazy matching, as in zlib's levels 4 to 9.

use super::chains::Chains;
use super::longest::{Budget, Search};
use super::parameters::Parameters;
use super::text::Text;
use crate::packing::deflate::syntax::Token;

/// The match that the writer finds at `at`, if it is longer than `held`.
#[inline(always)]
pub fn find(
    parameters: &Parameters,
    chains: &mut Chains,
    text: Text,
    at: usize,
    held: Token,
    budget: &mut Budget,
) -> Token {
    let preset = parameters.preset;
    let is_good = !held.is_literal() && held.length() >= preset.good.into();
    let search = Search {
        beat: held.length().max(parameters.shortest - 1),
        nice: preset.nice.into(),
        chain: usize::from(if is_good { preset.chain / 4 } else { preset.chain }),
        reach: parameters.reach().min(at.saturating_sub(text.floor)),
        edge: parameters.reach() + usize::from(!parameters.skips_first_byte()),
        triple_reach: parameters.too_far,
    };
    chains.prepare(text, at);
    let found = search.run(chains, text, at, budget, |_| {});
    let is_too_far = found.length() == parameters.shortest && found.distance() > parameters.too_far;
    if is_too_far { Token::LITERAL } else { found }
}
