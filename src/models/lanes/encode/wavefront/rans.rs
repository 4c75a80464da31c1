//! The encoder of the interleaved rANS stream that `wavefront/rans.rs` decodes.

use crate::coding::encode::interleaved::put;
use crate::models::lanes::wavefront::histograms::{Histograms, SYMBOLS};
use crate::models::lanes::wavefront::rans::{STATE_BYTES, TURNS};
use crate::models::lanes::wavefront::symbols::{CLASSES, HISTOGRAM_SETS};
use crate::vector::{Kernel, Words};

/// The number of tokens. A *token* is `(set * CLASSES + class) * SYMBOLS + symbol`, where `set`
/// selects the histograms.
pub const TOKENS: usize = HISTOGRAM_SETS * CLASSES * SYMBOLS;

/// Codes vectors of tokens from the last back, and appends the stream to `payload`.
pub struct Encode<'a> {
    /// From [`token_shares`].
    pub shares: &'a [u32],
    /// The output words overwrite the tokens from the end, which is safe as a token yields at most
    /// one word.
    pub tokens: &'a mut [u16],
    pub payload: &'a mut Vec<u8>,
}

impl Kernel for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        let shares: &[u32; TOKENS] = self.shares.first_chunk().expect("the length is right");
        let (mut states, mut start) = ([[V::splat(0), V::splat(1)]; TURNS], self.tokens.len());
        let vectors = self.tokens.len() / 16;
        for first in (0..vectors).step_by(TURNS).rev() {
            let states = &mut states[..TURNS.min(vectors - first)];
            let mut entries = [[V::splat(0); 2]; TURNS];
            for (entry, tokens) in entries.iter_mut().zip(&self.tokens.as_chunks().0[first..]) {
                *entry = V::load(tokens).gather(shares);
            }
            put(states, &entries, self.tokens, &mut start);
        }
        let words = &self.tokens[start..];
        self.payload.reserve_exact(STATE_BYTES + 2 * words.len());
        for half in states.as_flattened() {
            self.payload.extend(half.lanes().iter().flat_map(|word| word.to_le_bytes()));
        }
        self.payload.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }
}

/// For each token, the start of its share in the high half and its frequency in the low half.
pub fn token_shares(sets: &[Histograms]) -> Vec<u32> {
    let mut shares = vec![0; TOKENS];
    for (histograms, shares) in sets.iter().zip(shares.chunks_mut(CLASSES * SYMBOLS)) {
        histograms.shares(|class, symbol, share| {
            shares[class * SYMBOLS + symbol] = share.start << 16 | share.length;
        });
    }
    shares
}
