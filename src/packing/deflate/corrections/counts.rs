//! How often a block uses each symbol, and what zlib concludes from that.

use super::runs::{run_counts, usual_runs};
use crate::packing::deflate::huffman::Builder;
use crate::packing::deflate::syntax::{
    Codeword, DISTANCE_SYMBOLS, END_OF_BLOCK, LITERAL_SYMBOLS, RUN_ORDER, Token, Trees,
};

pub struct Counts {
    pub literals: [u32; LITERAL_SYMBOLS],
    pub distances: [u32; DISTANCE_SYMBOLS],
    extra_bits: u64,
}

impl Counts {
    pub fn new(tokens: &[Token], plain: &[u8]) -> Self {
        let (mut literals, mut distances) = ([0; LITERAL_SYMBOLS], [0; DISTANCE_SYMBOLS]);
        literals[END_OF_BLOCK] = 1;
        let (mut at, mut extra_bits) = (0, 0);
        for token in tokens {
            if token.is_literal() {
                literals[usize::from(plain[at])] += 1;
            } else {
                let length = Codeword::of_length(token.length());
                let distance = Codeword::of_distance(token.distance());
                literals[length.symbol] += 1;
                distances[distance.symbol] += 1;
                extra_bits += u64::from(length.extra_bits + distance.extra_bits);
            }
            at += token.length();
        }
        Self { literals, distances, extra_bits }
    }

    /// Whether a fixed block takes no more bytes than a dynamic one with these code lengths.
    pub fn prefer_fixed(&self, literals: &[u8], distances: &[u8]) -> bool {
        let runs = usual_runs(&literals[..used(literals, 257)])
            .chain(usual_runs(&distances[..used(distances, 1)]));
        let counts = run_counts(runs);
        let lengths = Builder::Heap.lengths(&counts, 7);
        let listed = used(&RUN_ORDER.map(|symbol| lengths[symbol]), 4) as u64;
        let header = 14 + 3 * listed + bits(&counts, &lengths) + bits(&counts[16..], &[2, 3, 7]);
        let bytes = |header: u64, literals, distances| {
            let tokens = bits(&self.literals, literals) + bits(&self.distances, distances);
            (3 + header + tokens + self.extra_bits).div_ceil(8)
        };
        let fixed = Trees::fixed();
        bytes(0, &fixed.literals, &fixed.distances) <= bytes(header, literals, distances)
    }
}

fn bits(counts: &[u32], lengths: &[u8]) -> u64 {
    counts.iter().zip(lengths).map(|(&count, &length)| u64::from(count) * u64::from(length)).sum()
}

/// How many lengths are left without the zeros at the end, but at least `least`.
pub fn used(lengths: &[u8], least: usize) -> usize {
    lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1).max(least)
}
