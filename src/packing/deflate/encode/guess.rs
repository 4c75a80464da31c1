//! Guesses the compressor and its settings. Headers and block sizes rank the candidates, which are
//! then tried on a sample of the tokens.

use crate::packing::deflate::corrections::Boundary;
use crate::packing::deflate::matcher::{
    Buffer, Family, Matcher, Parameters, Preset, Strategy, Text,
};
use crate::packing::deflate::syntax::{Part, Token, WINDOW};
use crate::packing::piece::USUAL_PIECE;
use std::cmp::Reverse;

/// Custom parameters take a few bytes to store, so they are only tried if the sample costs more
/// than this.
const WORTH_TUNING: usize = 6;
/// How many candidates are tried on the whole of a sample that none fits well.
const FINALISTS: usize = 8;

/// What headers and block sizes reveal about the compressor.
#[derive(Clone, Copy)]
pub struct Hints {
    /// zlib's levels, the likeliest first.
    levels: &'static [usize],
    window_bits: u32,
    memory_level: Option<u32>,
}

impl Hints {
    pub fn new(parts: &[Part]) -> Self {
        let header = if let Some(Part::Header(header)) = parts.first() { &header[..] } else { &[] };
        let (levels, window_bits): (&[usize], _) = match *header {
            [method, flags] => {
                let by_speed: [&[usize]; 4] = [&[1, 10, 0], &[4, 5, 3, 2], &[6], &[9, 8, 7]];
                (by_speed[usize::from(flags >> 6)], u32::from(method >> 4) + 8)
            }
            [_, _, _, _, _, _, _, _, 2, ..] => (&[9], 15),
            [_, _, _, _, _, _, _, _, 4, ..] => (&[1], 15),
            _ => (&[6], 15),
        };

        let most = parts.iter().map(|part| part.tokens().len()).max().unwrap_or(0);
        let memory_level =
            (1..=9).find(|level| most == (64 << level) - 1).or((most > 1 << 14).then_some(9));
        Self { levels, window_bits: window_bits.clamp(9, 15), memory_level }
    }

    /// The known compressors that could have written `sample`, the likeliest first.
    fn candidates(self, sample: &TokenSample) -> Vec<Parameters> {
        let shortest = sample.matches().map(|it| it.length()).min();
        let furthest = sample.matches().map(|it| it.distance()).max().unwrap_or(0);
        let memory_levels =
            if self.memory_level == Some(9) { [9, 8] } else { [self.memory_level.unwrap_or(8), 9] };
        let others = (0..Preset::ALL.len()).filter(|index| !self.levels.contains(index));
        let mut candidates = Vec::new();
        for preset in self.levels.iter().copied().chain(others).map(|index| Preset::ALL[index]) {
            let mut usual = Parameters::new(preset);
            if usual.is_zlib_fork() {
                // libpng may name a smaller window than it used.
                usual.window_bits = self.window_bits;
                while usual.window_bits < 15 && usual.reach() < furthest {
                    usual.window_bits += 1;
                }
            }
            let has_memory_hash = preset.family == Family::Zlib && preset.chain > 0;
            for &memory_level in &memory_levels[..1 + usize::from(has_memory_hash)] {
                let usual = Parameters { memory_level, ..usual };
                if matches!(preset.strategy, Strategy::Lazy | Strategy::Probing)
                    && shortest >= Some(6)
                {
                    candidates.push(usual.filtered());
                }
                if shortest.is_none_or(|it| it >= usual.shortest) {
                    candidates.push(usual);
                    if preset.strategy == Strategy::Medium {
                        candidates.extend(
                            sample
                                .row_lengths()
                                .take(8)
                                .map(|portion| Parameters { portion, ..usual }),
                        );
                    }
                }
            }
        }
        candidates
    }
}

/// The parameters that fit `sample` best. `favourite` wins a tie.
pub fn guess(sample: &TokenSample, hints: Hints, favourite: Option<Parameters>) -> Parameters {
    let mut candidates: Vec<_> = favourite.into_iter().chain(hints.candidates(sample)).collect();
    let mut fit = BestFit { sample, best: candidates[0], least: 0 };
    // A wrong candidate soon exceeds a low bound on the cost, so low bounds are tried first. Only
    // the candidates that got furthest are run without a bound.
    for (bound, entrants) in [(1, usize::MAX), (96, usize::MAX), (usize::MAX, FINALISTS)] {
        fit.least = bound;
        candidates.truncate(entrants);
        candidates.sort_by_cached_key(|&candidate| Reverse(fit.enter(candidate)));
        if fit.least < bound {
            break;
        }
    }
    if fit.least > WORTH_TUNING {
        fit.tune();
    }
    fit.best
}

/// The best candidate so far on a sample, and its cost.
struct BestFit<'a> {
    sample: &'a TokenSample<'a>,
    best: Parameters,
    least: usize,
}

impl BestFit<'_> {
    /// Tries a candidate. Returns the position at which it fell behind the best, or `usize::MAX` if
    /// it is the new best.
    fn enter(&mut self, candidate: Parameters) -> usize {
        if self.least == 0 {
            return 0;
        }
        match self.sample.cost(candidate, self.least) {
            Ok(cost) => {
                (self.best, self.least) = (candidate, cost);
                usize::MAX
            }
            Err(place) => place,
        }
    }

    fn vary<T: Copy>(&mut self, values: &[T], field: impl Fn(&mut Parameters) -> &mut T) {
        for &value in values {
            let mut candidate = self.best;
            *field(&mut candidate) = value;
            if candidate != self.best {
                self.enter(candidate);
            }
        }
    }

    /// Coordinate descent on the parameters, for a compressor that has no preset.
    fn tune(&mut self) {
        if self.best.preset.chain == 0 {
            return;
        }
        // A wrong window or hash size causes only a few misses, so these are tried only if the fit
        // is close.
        let is_close = self.least < self.sample.matches().count();
        if is_close && self.best.is_zlib_fork() {
            self.vary(&[15, 14, 13, 12, 11, 10, 9], |it| &mut it.window_bits);
        }
        if is_close && self.best.preset.family == Family::Zlib {
            self.vary(&[9, 8, 7, 6, 5, 4, 3, 2, 1], |it| &mut it.memory_level);
        }
        for (shortest, too_far) in
            [3, 4, 5, 6].map(|it| (it, WINDOW)).into_iter().chain([(3, 4096), (3, 8192)])
        {
            self.enter(Parameters { shortest, too_far, ..self.best });
        }

        for step in [2.0f32, 2.0, 1.5, 1.2] {
            let chain = f32::from(self.best.preset.chain);
            self.vary(
                &[chain / step, chain * step].map(|it| (it.round() as u16).clamp(1, 4096)),
                |it| &mut it.preset.chain,
            );
        }
        self.vary(&[258, 128, 32, 16, 8], |it| &mut it.preset.nice);
        self.vary(&[258, 128, 32, 8], |it| &mut it.preset.lazy);
        if self.best.preset.strategy == Strategy::Lazy {
            self.vary(&[259, 32], |it| &mut it.preset.good);
        }
    }
}

/// A sample ends after about this many bytes, however few matches it has.
const MOST_BYTES: usize = 1 << 17;
/// A sample starts this many bytes before the position of interest.
const LEAD: usize = 1 << 10;

/// The tokens that a sample takes from one block.
struct Stretch<'a> {
    tokens: &'a [Token],
    start: usize,
    /// Where the compressor last emptied its window.
    reset: usize,
    /// The end of the lookahead.
    end: usize,
}

/// A range of a piece's tokens, on which parameters are tried.
pub struct TokenSample<'a> {
    buffer: &'a Buffer,
    /// The stretches begin one window before `start`, so that a greedy matcher can build the same
    /// hash chains as the compressor had.
    stretches: Vec<Stretch<'a>>,
    /// Only tokens from here on are judged.
    start: usize,
}

impl<'a> TokenSample<'a> {
    /// Takes tokens from just before position `place`, until it has about `matches` matches.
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

    /// The row lengths for which the bytes look like a PNG's filtered rows. libpng passes one row
    /// to each call of `deflate`, which changes what zlib-ng writes.
    pub fn row_lengths(&self) -> impl Iterator<Item = usize> {
        let plain = &self.buffer.text().bytes[self.buffer.start..self.buffer.end()];
        let is_whole = plain.len() < USUAL_PIECE;
        (8..Parameters::PORTIONS.min(plain.len() / 2))
            .filter(move |&length| !is_whole || plain.len().is_multiple_of(length))
            .filter(|&length| plain.iter().step_by(length).all(|&filter| filter <= 4))
    }

    /// An estimate of what the mispredicted tokens cost. `Err` has the position at which the cost
    /// reached `bound`.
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
