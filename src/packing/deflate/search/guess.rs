//! Guesses the parameters of the writer from its tokens.

use crate::packing::deflate::corrections::Boundary;
use crate::packing::deflate::matcher::{Buffer, Family, Matcher, Parameters, Preset, Text};
use crate::packing::deflate::syntax::{Part, Token, WINDOW};

fn plain_length(part: &Part) -> usize {
    match part {
        Part::Block(block) => block.tokens.iter().map(|token| token.length()).sum(),
        Part::Stored(stored) => stored.length.into(),
        Part::Header(_) | Part::Trailer(_) => 0,
    }
}

/// Where the writer was made to flush, and where it then forgot its window.
pub fn boundaries(parts: &[Part]) -> Vec<Boundary> {
    let mut boundaries = vec![Boundary::default(); parts.len()];
    // How far the matches after a point reach back beyond it, plus one.
    let (mut overhang, mut is_flushed) = (0usize, false);
    for (part, boundary) in parts.iter().zip(&mut boundaries).rev() {
        let bytes = plain_length(part);
        overhang = overhang.saturating_sub(bytes);
        if let Part::Block(block) = part {
            let mut at = 0;
            for token in &block.tokens {
                if !token.is_literal() {
                    overhang = overhang.max((token.distance() + 1).saturating_sub(at));
                }
                at += token.length();
                if at > WINDOW {
                    break;
                }
            }
        }
        *boundary = Boundary { bytes, is_flushed, is_reset: overhang == 0 };
        is_flushed = bytes == 0;
    }
    boundaries
}

pub struct Evidence<'a> {
    buffer: &'a Buffer,
    parts: &'a [Part],
    boundaries: &'a [Boundary],
}

impl<'a> Evidence<'a> {
    pub fn new(buffer: &'a Buffer, parts: &'a [Part], boundaries: &'a [Boundary]) -> Self {
        Self { buffer, parts, boundaries }
    }

    fn misses(&self, parameters: Parameters, most: usize) -> usize {
        let mut matcher = Matcher::new(parameters);
        let (mut at, mut seen, mut misses) = (self.buffer.start, 0, 0);
        for (part, boundary) in self.parts.iter().zip(self.boundaries) {
            let end = at + boundary.bytes;
            let floor = usize::from(parameters.skips_first_byte());
            let text = Text {
                floor,
                end: if boundary.is_flushed { end } else { self.buffer.end() },
                ..self.buffer.text()
            };
            matcher.fit_lookahead(text, at);
            let tokens: &[Token] = if let Part::Block(block) = part { &block.tokens } else { &[] };
            for &token in tokens {
                let is_hit = matcher.predict(text, at).token == token;
                matcher.advance(text, at, token, is_hit);
                at += token.length();
                misses += usize::from(!is_hit);
                seen += usize::from(!token.is_literal());
                if misses >= most || seen > 5000 {
                    return misses;
                }
            }
            at = end;
        }
        misses
    }

    pub fn guess(&self, last: Option<Parameters>) -> Parameters {
        let tokens = self
            .parts
            .iter()
            .filter_map(|it| if let Part::Block(it) = it { Some(it.tokens.len()) } else { None })
            .max()
            .unwrap_or(0);
        let mut base = Parameters::new(Preset::ALL[6]);
        if tokens > 16384 || (tokens + 1).is_power_of_two() && tokens >= 127 {
            base.memory_level = ((tokens + 1).next_power_of_two().ilog2() - 6).min(9);
        }
        if let Some(Part::Header(header)) = self.parts.first()
            && header.len() == 2
        {
            base.window_bits = (u32::from(header[0] >> 4) + 8).clamp(9, 15);
        }
        let presets = [6, 9].into_iter().chain(0..Preset::ALL.len()).map(|it| Parameters {
            window_bits: base.window_bits,
            memory_level: base.memory_level,
            ..Parameters::new(Preset::ALL[it])
        });
        let (mut best, mut least) = (base, usize::MAX);
        for candidate in last.into_iter().chain(presets.flat_map(|it| {
            [
                it,
                it.filtered(),
                Parameters {
                    memory_level: if it.preset.family == Family::Zlib {
                        8
                    } else {
                        it.memory_level
                    },
                    ..it
                },
            ]
        })) {
            let misses = self.misses(candidate, least);
            if misses < least {
                (best, least) = (candidate, misses);
            }
            if least == 0 {
                break;
            }
        }
        best
    }
}
