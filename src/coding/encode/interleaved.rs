//! The inverse of `coding/interleaved.rs`. An encoder goes from the last symbol back.

use crate::coding::interleaved::PRECISION;
use crate::vector::{Lanes, Words};

/// Puts a symbol into each state of some turns. A symbol is its frequency and the start of its share.
/// The words that spill go just before `start` in `words`, which needs room for a vector for each turn.
#[inline(always)]
pub fn put<V: Words>(
    states: &mut [[V; 2]],
    symbols: &[[V; 2]],
    words: &mut [u16],
    start: &mut usize,
) {
    for (state, &[frequency, _]) in states.iter_mut().zip(symbols).rev() {
        let [low, high] = *state;
        let is_full = (high >> (16 - PRECISION)).exceeds(frequency - V::splat(1));
        let room: &mut Lanes = words[..*start].last_chunk_mut().expect("there is room");
        *start -= is_full.compress(low, room);
        *state = [is_full.select(high, low), is_full.select(V::splat(0), high)];
    }
    for (state, &[frequency, first]) in states.iter_mut().zip(symbols) {
        let ([low, high], rest) = V::divide(*state, frequency);
        let high = (high << PRECISION) | (low >> (16 - PRECISION));
        *state = [(low << PRECISION) + first + rest, high];
    }
}
