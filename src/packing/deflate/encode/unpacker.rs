//! The encoder's end of the step: deflate in, plain bytes and corrections out.

use super::boundaries::boundaries;
use super::guess::{Hints, guess};
use super::inflate::{Inflated, Inflater};
use super::sample::Sample;
use crate::coding::{Damaged, Writer};
use crate::packing::deflate::corrections::{Script, Walk};
use crate::packing::deflate::matcher::{Buffer, Parameters};
use crate::packing::deflate::syntax::Part;
use crate::packing::deflate::wrapper::Wrapper;
use crate::packing::piece::{LARGEST_PIECE, LOOKAHEAD, Piece, Unfit, Unpacker};

const UNUSUAL: Unfit = Unfit::Unusual("a deflate stream cannot be written again");
/// A stream of fewer plain bytes takes the last stream's parameters on trust.
const SMALL_STREAM: usize = 1 << 17;
/// How often a guess is made again, at a place where the last one failed.
const RETRIES: usize = 3;
/// Thousands of tiny streams from an unknown writer must not each start a search.
const BYTES_PER_RETRY: usize = 1 << 15;

/// Parameters, and how well they did on the piece for which they were guessed.
#[derive(Clone, Copy)]
struct Guess {
    parameters: Parameters,
    misses_per_token: f32,
}

/// One coding of a piece.
struct Attempt {
    parameters: Parameters,
    corrections: Vec<u8>,
    walk: Walk,
}

/// Takes a deflate stream apart.
pub struct DeflateUnpacker {
    wrapper: Wrapper,
    inflater: Inflater,
    walk: Walk,
    /// For the last piece, even of another stream.
    last: Option<Guess>,
    /// The plain bytes that no retry has used up, in all streams.
    credit: usize,
}

impl DeflateUnpacker {
    pub fn new(wrapper: Wrapper) -> Self {
        Self {
            wrapper,
            inflater: Inflater::new(wrapper),
            walk: Walk::new(wrapper),
            last: None,
            credit: 8 * BYTES_PER_RETRY,
        }
    }

    fn correct(&mut self, piece: &Inflated) -> Result<Attempt, Unfit> {
        let Inflated { parts, plain, .. } = piece;
        let (boundaries, walk) = (boundaries(parts), &self.walk);

        let tokens: usize = parts.iter().map(|part| part.tokens().len()).sum();
        let attempt = |parameters| {
            let script = Script { parameters: Some(parameters), parts, boundaries: &boundaries };
            let (mut walk, mut writer) = (walk.clone(), Writer::default());
            // The walk hands back what a reader will get, so this proves the corrections.
            let mut given = parts.iter();
            let check = |part: &Part, _: &[u8]| {
                if given.next() == Some(part) { Ok(()) } else { Err(Damaged("another part")) }
            };
            walk.code(&mut writer, plain, &script, check).map_err(|_| UNUSUAL)?;
            if given.next().is_some() {
                return Err(UNUSUAL);
            }
            Ok(Attempt { parameters, corrections: writer.finish(), walk })
        };
        let guess_at = |place, favourite| {
            let buffer = Buffer::new(walk.window(), plain);
            // Dozens of candidates may be tried, so the sample is a small part of the piece.
            let sample =
                Sample::new(&buffer, parts, &boundaries, place, (tokens / 64).clamp(500, 2000));
            guess(&sample, Hints::new(parts), favourite)
        };

        self.credit = self.credit.saturating_add(plain.len());
        let is_first = walk.window().is_empty();
        let trusted = self.last.filter(|_| !is_first || plain.len() < SMALL_STREAM);
        let favourite = self.last.map(|last| last.parameters);
        let mut best = attempt(trusted.map_or_else(|| guess_at(0, favourite), |it| it.parameters))?;
        // Rare misses are not worth a search, and the end of a piece causes some for any
        // parameters.
        let tolerated = tokens / 16384 + if is_first && piece.is_last { 0 } else { 8 };
        let usual =
            trusted.map_or(0, |it| (2.0 * it.misses_per_token * tokens as f32).ceil() as usize);
        if trusted.is_some() && best.walk.misses().count <= usual + tolerated {
            return Ok(best);
        }
        for _ in 0..RETRIES {
            let misses = best.walk.misses();
            if misses.count <= tolerated || self.credit < BYTES_PER_RETRY {
                break;
            }
            self.credit -= BYTES_PER_RETRY;
            let parameters = guess_at(misses.typical, Some(best.parameters));
            let other = if parameters == best.parameters { break } else { attempt(parameters)? };
            if other.corrections.len() >= best.corrections.len() {
                break;
            }
            best = other;
            // So many misses are those of an unknown writer, whom no parameters fit.
            if best.walk.misses().count > tokens / 64 {
                break;
            }
        }
        let misses_per_token = best.walk.misses().count as f32 / tokens.max(1) as f32;
        self.last = Some(Guess { parameters: best.parameters, misses_per_token });
        Ok(best)
    }
}

impl Unpacker for DeflateUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let seen = &packed[..packed.len().min(LOOKAHEAD)];
        let piece = self.inflater.next_piece(seen, is_all && seen.len() == packed.len())?;
        let Attempt { corrections, walk, .. } = self.correct(&piece)?;
        if corrections.len() > LARGEST_PIECE {
            return Err(UNUSUAL);
        }
        self.walk = walk;
        let Inflated { plain, packed_length, is_last, .. } = piece;
        Ok(Piece { plain, corrections, packed_length, is_last })
    }

    fn restart(&mut self) {
        *self = Self { last: self.last, credit: self.credit, ..Self::new(self.wrapper) };
    }
}
