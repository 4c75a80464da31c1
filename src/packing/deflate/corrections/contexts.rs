//! What the mixer is told about a token: the prediction, and the matches that the text offers.

use super::mixer::CONTEXTS;
use crate::packing::deflate::matcher::Prediction;
use crate::packing::deflate::syntax::Token;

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

/// Packs values below 32.
fn pack<const N: usize>(values: [u32; N]) -> u32 {
    values.into_iter().fold(0, |packed, value| packed << 5 | value)
}

/// How the latest tokens went.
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

    pub fn pass(&mut self, predicted: Token, token: Token) {
        let misses = &mut self.misses[length_class(predicted) as usize];
        *misses = (*misses << 1 | u8::from(token != predicted)) % 16;
        self.streak = if token == predicted { self.streak.saturating_add(1) } else { 0 };
        self.last = token;
    }

    /// For whether a prediction at the start of `bytes` holds, and what kind of token replaces it.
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

/// For whether the match at `index` of the frontier is taken, and how.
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
