//! Writes the stream that `wavefront/rans.rs` reads.

use crate::models::lanes::wavefront::census::{Census, PRECISION, SYMBOLS};
use crate::models::lanes::wavefront::rans::{STATE_BYTES, TURNS};
use crate::models::lanes::wavefront::symbols::{CENSUSES, CLASSES};
use crate::vector::{Kernel, Lanes, Words};

/// A *token* is a census, a class and a symbol, as the digits of one number.
pub const TOKENS: usize = CENSUSES * CLASSES * SYMBOLS;

/// Codes vectors of tokens from the last back, and appends the stream to `payload`.
pub struct Encode<'a> {
    pub censuses: &'a [Census],
    /// The words take their place: a token makes one at most.
    pub tokens: &'a mut [u16],
    pub payload: &'a mut Vec<u8>,
}

impl Kernel for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        let mut shares = vec![0; TOKENS];
        for (census, shares) in self.censuses.iter().zip(shares.chunks_mut(CLASSES * SYMBOLS)) {
            census.shares(|class, symbol, share| {
                shares[class * SYMBOLS + symbol] = share.start << 16 | share.length;
            });
        }
        let shares: &[u32; TOKENS] = shares.first_chunk().expect("the length is right");
        let (mut states, mut start) = ([[V::splat(0), V::splat(1)]; TURNS], self.tokens.len());
        let vectors = self.tokens.len() / 16;
        for first in (0..vectors).step_by(TURNS).rev() {
            let states = &mut states[..TURNS.min(vectors - first)];
            let mut entries = [[V::splat(0); 2]; TURNS];
            for (entry, tokens) in entries.iter_mut().zip(&self.tokens.as_chunks().0[first..]) {
                *entry = V::load(tokens).gather(shares);
            }
            for (state, &[frequency, _]) in states.iter_mut().zip(&entries).rev() {
                let [low, high] = *state;
                let is_full = (high >> (16 - PRECISION)).exceeds(frequency - V::splat(1));
                let room: &mut Lanes = self.tokens[..start].last_chunk_mut().expect("spent tokens");
                start -= is_full.compress(low, room);
                *state = [is_full.select(high, low), is_full.select(V::splat(0), high)];
            }
            for (state, &[frequency, first]) in states.iter_mut().zip(&entries) {
                let ([low, high], rest) = V::divide(*state, frequency);
                let high = (high << PRECISION) | (low >> (16 - PRECISION));
                *state = [(low << PRECISION) + first + rest, high];
            }
        }
        let words = &self.tokens[start..];
        self.payload.reserve_exact(STATE_BYTES + 2 * words.len());
        for half in states.as_flattened() {
            self.payload.extend(half.lanes().iter().flat_map(|word| word.to_le_bytes()));
        }
        self.payload.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }
}
