//! Chooses the alphabet of a plane, and turns values into its symbols: the inverse of
//! `tree/alphabet.rs`.

use crate::coding::math::log2;
use crate::models::grey::context::Packet;
use crate::models::grey::tree::{
    Alphabet, AlphabetSpec, CANDIDATE, LITERAL, MAX_LITERALS, MAX_SPIKES, NEGATIVE, SMALL, bin_bits,
};
use crate::vector::{LANES, lanes, pick, turn_by_turn};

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

/// Lookup tables from values to the symbols of an [`Alphabet`].
pub struct Tokenizer {
    has_spikes: bool,
    /// For each residual magnitude: its positive symbol in the low byte, and the count of raw bits
    /// in the high.
    by_size: Vec<u16>,
    /// For each value: its literal symbol, or `u8::MAX`. Empty if the alphabet has no literals.
    by_value: Vec<u8>,
}

impl Tokenizer {
    pub fn new(symbols: &Alphabet, max_value: u16) -> Self {
        let mut tokenizer = Self { has_spikes: false, by_size: Vec::new(), by_value: Vec::new() };
        for symbol in 0..symbols.count() as u16 {
            let meaning = symbols.meaning(symbol as u8);
            let (number, raw_bits) =
                ((meaning % NEGATIVE) as usize, Alphabet::raw_bits_of(meaning));
            if meaning & LITERAL != 0 {
                tokenizer.by_value.resize(usize::from(max_value) + 1, u8::MAX);
                tokenizer.by_value[number] = symbol as u8;
            } else if meaning & (CANDIDATE | NEGATIVE) != 0 {
                continue;
            } else if let Some(spike) = tokenizer.by_size.get_mut(number) {
                (*spike, tokenizer.has_spikes) = (symbol, true);
            } else {
                tokenizer.by_size.resize(number + (1 << raw_bits), (raw_bits as u16) << 8 | symbol);
            }
        }
        tokenizer
    }

    /// The symbol of a value. If several symbols could stand for it, this is the first.
    #[inline(always)]
    pub fn symbol(&self, token: Token) -> u8 {
        let residual = self.by_size[token.residual.unsigned_abs() as usize] as u8
            + u8::from(token.residual < 0);
        let literal = self.by_value.get(usize::from(token.value)).copied().unwrap_or(u8::MAX);
        token.candidate.min(literal).min(residual)
    }

    /// The symbols of a packet, and their raw bits.
    #[inline(always)]
    pub fn symbols_of(&self, packet: &Tokens) -> ([u32; LANES], [u32; LANES]) {
        let sizes = lanes(|lane| packet.residuals[lane].unsigned_abs());
        let mut found = [0; LANES];
        if self.has_spikes {
            for (found, &size) in found.iter_mut().zip(&sizes) {
                turn_by_turn();
                *found = u32::from(self.by_size[size as usize]);
            }
        } else {
            // From 4 up, the bin is the exponent and the top two mantissa bits of the magnitude as
            // a float.
            let quarters = lanes(|lane| {
                ((sizes[lane].max(4) as i32 as f32).to_bits() >> 21) - (4f32.to_bits() >> 21)
            });
            let zero = u32::from(self.by_size[0]);
            found = lanes(|lane| {
                (quarters[lane] / 4) << 8
                    | (zero + 2 * (quarters[lane] + sizes[lane].min(4)) - sizes[lane].min(1))
            });
        }
        let mut outright = lanes(|lane| packet.candidates[lane] as u32);
        if !self.by_value.is_empty() {
            for (outright, &value) in outright.iter_mut().zip(&packet.values) {
                turn_by_turn();
                *outright = (*outright).min(self.by_value[value as usize].into());
            }
        }
        let symbols = lanes(|lane| {
            (found[lane] % 256 + u32::from(packet.residuals[lane] < 0)).min(outright[lane])
        });
        (
            symbols,
            lanes(|lane| {
                if outright[lane] < u32::from(u8::MAX) {
                    0
                } else {
                    sizes[lane] & ((1 << (found[lane] / 256 % 32)) - 1)
                }
            }),
        )
    }
}

/// A pixel in each form that a symbol can stand for: as a value, as a candidate and as a residual.
#[derive(Clone, Copy, Default)]
pub struct Token {
    pub value: u16,
    /// The index of the first candidate that equals the value, or `u8::MAX`.
    pub candidate: u8,
    /// The value minus the prediction, times the packet's sign.
    pub residual: i32,
}

/// The [`Token`] of each pixel of a packet.
pub struct Tokens {
    values: [i32; LANES],
    candidates: [i32; LANES],
    residuals: [i32; LANES],
}

impl Tokens {
    #[inline(always)]
    pub fn new(packet: &Packet, values: &[i32; LANES]) -> Self {
        let mut candidates = [i32::from(u8::MAX); LANES];
        for (index, candidate) in packet.candidates.iter().enumerate().rev() {
            turn_by_turn();
            candidates = pick(
                lanes(|lane| candidate[lane] == values[lane]),
                [index as i32; LANES],
                candidates,
            );
        }
        let residuals = lanes(|lane| {
            let residual = values[lane] - packet.prediction[lane];
            if packet.sign[lane] < 0.0 { -residual } else { residual }
        });
        Self { values: *values, candidates, residuals }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Token {
        Token {
            value: self.values[lane] as u16,
            candidate: self.candidates[lane] as u8,
            residual: self.residuals[lane],
        }
    }
}
