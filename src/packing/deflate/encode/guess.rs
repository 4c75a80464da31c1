//! Guesses the compressor and its settings. Headers and block sizes rank the candidates, which are
//! then tried on a sample of the tokens.

use crate::packing::deflate::corrections::Boundary;
use crate::packing::deflate::matcher::{
    Buffer, Given, Hits, Matcher, Parameters, Preset, Strategy, Text, WriterFamily,
};
use crate::packing::deflate::syntax::{LONGEST_MATCH, StreamElement, Token, WINDOW};
use crate::packing::piece::USUAL_PIECE;
use crate::version::Version;
use std::cmp::Reverse;

/// Custom parameters take a few bytes to store, so they are only tried if the sample costs more
/// than this.
const WORTH_TUNING: usize = 6;
/// The bound on the cost in each round of a guess, and how many candidates enter it.
const ROUNDS: [(usize, usize); 3] = [(12, usize::MAX), (96, 16), (usize::MAX, 3)];

/// What headers and block sizes reveal about the compressor.
#[derive(Clone, Copy)]
pub struct Hints {
    /// zlib's levels, the likeliest first.
    levels: &'static [usize],
    window_bits: u32,
    memory_level: Option<u32>,
    /// The length of the shortest match, and the distance of the furthest.
    shortest: usize,
    furthest: usize,
}

impl Hints {
    pub fn new(parts: &[StreamElement]) -> Self {
        let header =
            if let Some(StreamElement::Header(header)) = parts.first() { &header[..] } else { &[] };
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
        let (mut shortest, mut furthest) = (u16::MAX, 0);
        for token in parts.iter().flat_map(StreamElement::tokens) {
            // A literal wraps round to the greatest length.
            shortest = shortest.min((token.length() as u16).wrapping_sub(2));
            furthest = furthest.max(token.distance() as u16);
        }
        let (shortest, furthest) = (usize::from(shortest) + 2, furthest.into());
        Self { levels, window_bits: window_bits.clamp(9, 15), memory_level, shortest, furthest }
    }

    /// The known compressors that could have written `sample`, the likeliest first.
    fn candidates(self, sample: &TokenSample) -> Vec<Parameters> {
        let Self { shortest, furthest, .. } = self;
        let memory_levels =
            if self.memory_level == Some(9) { [9, 8] } else { [self.memory_level.unwrap_or(8), 9] };
        // Of the other families, today's zlib-ng at level 6 is the likeliest: Pillow ships it.
        let mut others =
            Vec::from_iter((0..Preset::ALL.len()).filter(|index| !self.levels.contains(index)));
        others.sort_by_key(|&index| {
            !(Preset::ALL[index].strategy == Strategy::Medium && Preset::ALL[index].lazy == 258)
        });
        let (mut candidates, row_lengths) = (Vec::new(), std::cell::OnceCell::new());
        for preset in self.levels.iter().copied().chain(others).map(|index| Preset::ALL[index]) {
            let mut usual = Parameters::new(preset);
            if usual.is_zlib_fork() {
                // libpng may name a smaller window than it used.
                usual.window_bits = self.window_bits;
                while usual.window_bits < 15 && usual.reach() < furthest {
                    usual.window_bits += 1;
                }
            }
            let has_memory_hash = preset.family == WriterFamily::Zlib && preset.chain > 0;
            for &memory_level in &memory_levels[..1 + usize::from(has_memory_hash)] {
                let usual = Parameters { memory_level, ..usual };
                if matches!(preset.strategy, Strategy::Lazy | Strategy::Probing)
                    && (6..=LONGEST_MATCH).contains(&shortest)
                {
                    candidates.push(usual.filtered());
                }
                if shortest >= usual.shortest {
                    candidates.push(usual);
                    if preset.strategy == Strategy::Medium {
                        let portions = row_lengths
                            .get_or_init(|| Vec::from_iter(sample.row_lengths().take(8)));
                        candidates.extend(
                            portions.iter().map(|&portion| Parameters { portion, ..usual }),
                        );
                    }
                }
            }
        }
        candidates
    }
}

/// How well a guess predicts its sample.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Close,
    /// A good part of the matches miss, as those of an optimal parser do under any parameters.
    Poor,
}

/// The parameters that fit `sample` best. `favourite` wins a tie.
pub fn guess(
    sample: &TokenSample,
    hints: Hints,
    favourite: Option<Parameters>,
) -> (Parameters, Fit) {
    let mut candidates: Vec<_> = favourite.into_iter().chain(hints.candidates(sample)).collect();
    let mut fit = BestFit { sample, best: candidates[0], least: 0 };
    // A wrong candidate soon exceeds a low bound on the cost, so low bounds are tried first. Only
    // the candidates that got furthest are run with a higher one.
    for (bound, entrants) in ROUNDS {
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
    (fit.best, fit.quality())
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

    fn quality(&self) -> Fit {
        if self.least < self.sample.matches().count() { Fit::Close } else { Fit::Poor }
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
        let is_close = self.quality() == Fit::Close;
        if is_close && self.best.is_zlib_fork() {
            self.vary(&[15, 14, 13, 12, 11, 10, 9], |it| &mut it.window_bits);
        }
        if is_close && self.best.preset.family == WriterFamily::Zlib {
            self.vary(&[9, 8, 7, 6, 5, 4, 3, 2, 1], |it| &mut it.memory_level);
        }
        // Whatever fits no preset has probably searched as hard as it could.
        let thorough = Preset { good: 259, ..Preset::ALL[9] };
        self.enter(Parameters { preset: thorough, ..self.best });
        for (shortest, too_far) in
            [3, 4, 5, 6].map(|it| (it, WINDOW)).into_iter().chain([(3, 4096), (3, 8192)])
        {
            let candidate = Parameters { shortest, too_far, ..self.best };
            if candidate != self.best {
                self.enter(candidate);
            }
        }
        if self.quality() == Fit::Poor && self.best.preset == thorough {
            return;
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
struct SampledTokens<'a> {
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
    stretches: Vec<SampledTokens<'a>>,
    /// Only tokens from here on are judged.
    start: usize,
}

impl<'a> TokenSample<'a> {
    /// Takes tokens from just before position `place`, until it has about `matches` matches.
    pub fn new(
        buffer: &'a Buffer,
        parts: &'a [StreamElement],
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
            if let StreamElement::Block(block) = part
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
                stretches.push(SampledTokens { tokens, start: block_start, reset, end });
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
        let plain = self.buffer.plain();
        let is_whole = plain.len() < USUAL_PIECE;
        (8..Parameters::PORTIONS.min(plain.len() / 2))
            .filter(move |&length| !is_whole || plain.len().is_multiple_of(length))
            .filter(|&length| plain.iter().step_by(length).all(|&filter| filter <= 4))
    }

    /// An estimate of what the mispredicted tokens cost. `Err` has the position at which the cost
    /// reached `bound`.
    pub fn cost(&self, parameters: Parameters, bound: usize) -> Result<usize, usize> {
        let (mut matcher, mut cost) = (Matcher::new(parameters, Version::CURRENT), 0);

        for &SampledTokens { tokens, start: mut at, reset, end } in &self.stretches {
            let text = Text { floor: parameters.floor(reset), end, ..self.buffer.text() };
            matcher.start_block(text, at);
            let mut passed = Vec::with_capacity(tokens.len());
            for &token in tokens {
                if at >= self.start {
                    break;
                }
                matcher.advance(text, at, token, true);
                passed.push(token);
                at += token.length();
            }
            let mut hits =
                Hits { at, tokens: &mut passed, most: tokens.len(), given: Given::Tokens(tokens) };
            while matcher.pass_hits(text, &mut hits).is_some() {
                let token = tokens[hits.tokens.len()];
                matcher.advance(text, hits.at, token, false);
                hits.tokens.push(token);
                hits.at += token.length();
                cost += match token.length() {
                    1 => 1,
                    length if length < parameters.shortest => 24,
                    _ => 6,
                };
                if cost >= bound {
                    return Err(hits.at);
                }
            }
        }
        Ok(cost)
    }
}
