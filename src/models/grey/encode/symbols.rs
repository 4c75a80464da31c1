//! Chooses the alphabet of a plane, and turns values into its symbols: the inverse of
//! `tree/alphabet.rs`.

use super::tokens::Token;
use crate::coding::math::log2;
use crate::models::grey::tree::{AlphabetSpec, MAX_LITERALS, MAX_SPIKES, SMALL, bin_bits};

/// Chooses the literals, and then the spikes, that would save the most bits on the sampled
/// `tokens`.
pub fn choose_alphabet(tokens: &[Token], max_value: u16, has_candidates: bool) -> AlphabetSpec {
    let unmatched = || tokens.iter().copied().filter(|token| token.candidate == u8::MAX);
    let mut sizes = vec![0u32; (usize::from(max_value) + 1).next_power_of_two()];
    unmatched().for_each(|token| sizes[token.residual.unsigned_abs() as usize] += 1);

    let mut literals = Vec::new();
    if has_candidates {
        // Estimate what each value would save as a literal, by order-0 statistics.
        let mut counts = vec![0u32; usize::from(max_value) + 1];
        unmatched().for_each(|token| counts[usize::from(token.value)] += 1);
        let mut savings = vec![0.0; counts.len()];
        for Token { value, residual, .. } in unmatched() {
            let as_residual = sizes[residual.unsigned_abs() as usize] as f32 * 0.5;
            savings[usize::from(value)] +=
                log2(counts[usize::from(value)] as f32 / as_residual) - 0.5;
        }
        literals = best_few(savings, MAX_LITERALS);
        unmatched()
            .filter(|token| literals.binary_search(&token.value).is_ok())
            .for_each(|token| sizes[token.residual.unsigned_abs() as usize] -= 1);
    }

    let mut savings = vec![0.0; SMALL as usize];
    while savings.len() <= max_value.into() {
        let bin = &sizes[savings.len()..][..1 << bin_bits(savings.len() as u32)];
        let even = bin.iter().sum::<u32>() as f32 / bin.len() as f32;
        savings.extend(
            bin.iter()
                .map(|&count| count as f32 * (log2((count as f32 + 1.0) / (even + 1.0)) - 0.5)),
        );
    }
    AlphabetSpec { spikes: best_few(savings, MAX_SPIKES), literals }
}

/// The indices, ascending, of the `most` largest savings that would pay for one more symbol's
/// counts.
fn best_few(savings: Vec<f32>, most: usize) -> Vec<u16> {
    const LEAST_BITS: f32 = 60.0;
    let mut places: Vec<usize> =
        (0..savings.len()).filter(|&place| savings[place] > LEAST_BITS).collect();
    places.sort_by(|&one, &other| savings[other].total_cmp(&savings[one]));
    places.truncate(most);
    places.sort_unstable();
    places.into_iter().map(|place| place as u16).collect()
}
