//! A stretch of a piece's tokens, on which parameters are tried.

use crate::packing::deflate::corrections::Boundary;
use crate::packing::deflate::matcher::{Buffer, Matcher, Parameters, Text};
use crate::packing::deflate::syntax::{Part, Token, WINDOW};
use crate::packing::piece::USUAL_PIECE;

/// A sample ends after about this many bytes, however few matches it has.
const MOST_BYTES: usize = 1 << 17;
/// It starts this many bytes before the place of interest.
const LEAD: usize = 1 << 10;

/// Tokens of one block.
struct Stretch<'a> {
    tokens: &'a [Token],
    start: usize,
    /// Where the writer last forgot its window.
    reset: usize,
    /// The end of the lookahead.
    end: usize,
}

pub struct Sample<'a> {
    buffer: &'a Buffer,
    /// They begin a window early, so that a greedy matcher learns what was left out.
    stretches: Vec<Stretch<'a>>,
    /// Only tokens from here on are judged.
    start: usize,
}

impl<'a> Sample<'a> {
    /// Takes about so many `matches` from around the text's byte at `place`.
    pub fn new(
        buffer: &'a Buffer,
        parts: &'a [Part],
        boundaries: &[Boundary],
        place: usize,
        mut matches: usize,
    ) -> Self {
        let start = place.saturating_sub(LEAD);
        let (mut stretches, mut block_start, mut reset) = (Vec::new(), buffer.start, 0);
        for (part, boundary) in parts.iter().zip(boundaries) {
            if boundary.is_reset {
                reset = block_start;
            }
            let block_end = block_start + boundary.bytes;
            if let Part::Block(block) = part
                && block_end + WINDOW > start
            {
                let mut at = block_start;
                let count = block.tokens.iter().position(|token| {
                    matches =
                        matches.saturating_sub(usize::from(at > place && !token.is_literal()));
                    at += token.length();
                    matches == 0 || at > place + MOST_BYTES
                });
                let end = if boundary.is_flushed { block_end } else { buffer.end() };
                let tokens = &block.tokens[..count.unwrap_or(block.tokens.len())];
                stretches.push(Stretch { tokens, start: block_start, reset, end });
                if count.is_some() {
                    break;
                }
            }
            block_start = block_end;
        }
        Self { buffer, stretches, start }
    }

    pub fn matches(&self) -> impl Iterator<Item = Token> {
        self.stretches.iter().flat_map(|it| it.tokens).copied().filter(|it| !it.is_literal())
    }

    /// The lengths that the rows may have if the bytes are a PNG's, where each starts with a
    /// filter.
    pub fn row_lengths(&self) -> impl Iterator<Item = usize> {
        let plain = &self.buffer.text().bytes[self.buffer.start..self.buffer.end()];
        let is_whole = plain.len() < USUAL_PIECE;
        (8..Parameters::PORTIONS.min(plain.len() / 2))
            .filter(move |&length| !is_whole || plain.len().is_multiple_of(length))
            .filter(|&length| plain.iter().step_by(length).all(|&filter| filter <= 4))
    }

    /// About what the mispredicted tokens cost, or else the place where that reaches `bound`.
    pub fn cost(&self, parameters: Parameters, bound: usize) -> Result<usize, usize> {
        let (mut matcher, mut cost) = (Matcher::new(parameters), 0);

        for &Stretch { tokens, start: mut at, reset, end } in &self.stretches {
            let text = Text { floor: parameters.floor(reset), end, ..self.buffer.text() };
            matcher.start_block(text, at);
            for &token in tokens {
                let is_hit = at < self.start || matcher.predict(text, at).token == token;
                matcher.advance(text, at, token, is_hit);
                at += token.length();
                if !is_hit {
                    cost += match token.length() {
                        1 => 1,
                        length if length < parameters.shortest => 24,
                        _ => 6,
                    };
                    if cost >= bound {
                        return Err(at);
                    }
                }
            }
        }
        Ok(cost)
    }
}
