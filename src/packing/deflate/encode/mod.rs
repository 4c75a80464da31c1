//! The unpacker: inflates a stream, guesses its compressor, and writes the corrections.

mod blocks;
mod guess;
mod inflate;

use super::corrections::{Boundary, ParsedPiece, StreamModel};
use super::matcher::Parameters;
use super::syntax::{StreamElement, WINDOW, Wrapper};
use crate::coding::{Damaged, Writer};
use crate::packing::piece::{LARGEST_PIECE, LOOKAHEAD, Piece, Unfit, Unpacker};
use crate::version::Version;
use guess::{Fit, Hints, TokenSample, guess};
pub use inflate::{Inflated, Inflater};

const UNUSUAL: Unfit = Unfit::Unusual("a deflate stream cannot be written again");
/// A stream with fewer plain bytes starts from the previous stream's parameters, without a new
/// guess.
const SMALL_STREAM: usize = 1 << 17;
/// How often a guess is made again, at a place where the last one failed.
const RETRIES: usize = 3;
/// A retry must be earned by this many plain bytes, so that thousands of tiny streams from an
/// unknown compressor do not each pay for one.
const BYTES_PER_RETRY: usize = 1 << 15;

/// Parameters, and how well they did on the piece for which they were guessed.
#[derive(Clone, Copy)]
struct Guess {
    parameters: Parameters,
    misses_per_token: f32,
}

/// The result of coding a piece with one set of parameters.
struct Attempt {
    parameters: Parameters,
    corrections: Vec<u8>,
    model: StreamModel,
}

/// Takes a deflate stream apart.
pub struct DeflateUnpacker {
    wrapper: Wrapper,
    inflater: Inflater,
    model: StreamModel,
    /// The guess for the previous piece, which may be of another stream.
    last: Option<Guess>,
    /// The plain bytes, over all streams, that have not yet been spent on retries.
    credit: usize,
}

impl DeflateUnpacker {
    pub fn new(wrapper: Wrapper) -> Self {
        Self {
            wrapper,
            inflater: Inflater::new(wrapper),
            model: StreamModel::new(wrapper, Version::CURRENT),
            last: None,
            credit: 8 * BYTES_PER_RETRY,
        }
    }

    /// Codes the corrections of a piece, with the best parameters that it finds.
    fn correct(&mut self, piece: &Inflated) -> Result<Attempt, Unfit> {
        let (parts, buffer, plain) = (&piece.parts, &piece.buffer, piece.buffer.plain());
        let (boundaries, model) = (boundaries(parts), &self.model);

        let tokens: usize = parts.iter().map(|part| part.tokens().len()).sum();
        let attempt = |parameters| {
            let parsed =
                ParsedPiece { parameters: Some(parameters), parts, boundaries: &boundaries };
            let (mut model, mut writer) = (model.clone(), Writer::default());
            // The model yields the parts that a decoder will get, so comparing them verifies the
            // corrections.
            let mut given = parts.iter();
            let check = |part: &StreamElement, _: &[u8]| {
                if given.next() == Some(part) { Ok(()) } else { Err(Damaged("another part")) }
            };
            model.code(&mut writer, buffer, &parsed, check).map_err(|_| UNUSUAL)?;
            if given.next().is_some() {
                return Err(UNUSUAL);
            }
            Ok(Attempt { parameters, corrections: writer.finish(), model })
        };
        let guess_at = |place, favourite| {
            // Dozens of candidates may be tried, so the sample is a small part of the piece.
            let sample =
                TokenSample::new(buffer, parts, &boundaries, place, (tokens / 64).clamp(500, 2000));
            guess(&sample, Hints::new(parts), favourite)
        };

        self.credit = self.credit.saturating_add(plain.len());
        let is_first = model.window().is_empty();
        let trusted = self.last.filter(|_| !is_first || plain.len() < SMALL_STREAM);
        let favourite = self.last.map(|last| last.parameters);
        let (parameters, fit) =
            trusted.map_or_else(|| guess_at(0, favourite), |it| (it.parameters, Fit::Close));
        let mut best = attempt(parameters)?;
        // Rare misses are not worth a new guess, and the end of a piece causes some for any
        // parameters.
        let tolerated = tokens / 4096 + if is_first && piece.is_last { 0 } else { 8 };
        let usual =
            trusted.map_or(0, |it| (2.0 * it.misses_per_token * tokens as f32).ceil() as usize);
        if trusted.is_some() && best.model.misses().count <= usual + tolerated {
            return Ok(best);
        }
        for _ in 0..RETRIES {
            let misses = best.model.misses();
            if misses.count <= tolerated || fit == Fit::Poor || self.credit < BYTES_PER_RETRY {
                break;
            }
            self.credit -= BYTES_PER_RETRY;
            let (parameters, _) = guess_at(misses.typical, Some(best.parameters));
            let other = if parameters == best.parameters { break } else { attempt(parameters)? };
            if other.corrections.len() >= best.corrections.len() {
                break;
            }
            best = other;
            // This many misses mean an unknown compressor, which further guesses will not fit
            // either.
            if best.model.misses().count > tokens / 64 {
                break;
            }
        }
        let misses_per_token = best.model.misses().count as f32 / tokens.max(1) as f32;
        self.last = Some(Guess { parameters: best.parameters, misses_per_token });
        Ok(best)
    }
}

impl Unpacker for DeflateUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let seen = &packed[..packed.len().min(LOOKAHEAD)];
        let piece = self.inflater.next_piece(seen, is_all && seen.len() == packed.len())?;
        let Attempt { corrections, model, .. } = self.correct(&piece)?;
        if corrections.len() > LARGEST_PIECE {
            return Err(UNUSUAL);
        }
        self.model = model;
        let Inflated { buffer, packed_length, is_last, .. } = piece;
        Ok(Piece { plain: buffer.into_plain(), corrections, packed_length, is_last })
    }

    fn restart(&mut self) {
        *self = Self { last: self.last, credit: self.credit, ..Self::new(self.wrapper) };
    }
}

fn plain_length(part: &StreamElement) -> usize {
    match part {
        StreamElement::Block(block) => block.tokens.iter().map(|token| token.length()).sum(),
        StreamElement::Stored(stored) => stored.length.into(),
        StreamElement::Header(_) | StreamElement::Trailer(_) => 0,
    }
}

/// Infers, for each part, whether the compressor flushed after it or emptied its window before it.
pub fn boundaries(parts: &[StreamElement]) -> Vec<Boundary> {
    let mut boundaries = vec![Boundary::default(); parts.len()];
    // One more than the furthest that any later match reaches back past the current point.
    let mut overhang = 0usize;
    for (part, boundary) in parts.iter().zip(&mut boundaries).rev() {
        let bytes = plain_length(part);
        overhang = overhang.saturating_sub(bytes);
        if let StreamElement::Block(block) = part {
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
        *boundary = Boundary { bytes, is_flushed: false, is_reset: overhang == 0 };
    }
    for index in 1..parts.len() {
        let (before, bytes) = (boundaries[index - 1].bytes, boundaries[index].bytes);
        boundaries[index].is_reset &= before == 0;
        // A flush usually leaves an empty block. `Z_BLOCK` does not, and shows only as blocks with
        // equal numbers of bytes.
        boundaries[index - 1].is_flushed = bytes == 0
            || bytes == before && parts[index].tokens().len() != parts[index - 1].tokens().len();
    }
    boundaries
}
