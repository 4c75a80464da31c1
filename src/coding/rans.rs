//! Interleaved range asymmetric numeral systems (rANS), for the bulk symbols of a plane.
//!
//! Decoding needs no division, and four states take turns, so that the processor overlaps the work
//! on consecutive symbols. The states and the 32-bit words are stored as the range coder's raw
//! bits.

use super::coder::{Coder, Damaged};
use super::range::{Reader, Writer};
use std::hint::select_unpredictable;
use std::sync::OnceLock;

const STATES: usize = 4;
/// How many symbols are encoded into a buffer on the stack before its words are copied out.
const BATCH: usize = 256;
/// A state lies in 2²⁸..2⁶⁰. One symbol, with its raw bits, takes at most 28 bits of it.
const LEAST_BITS: u32 = 28;
const LEAST_STATE: u64 = 1 << LEAST_BITS;

/// A symbol's range `start..start + length` in the cumulative frequencies.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub start: u32,
    pub length: u32,
}

/// What the coder needs to know of a symbol: its share of 2 to the power of the precision, and how
/// many raw bits follow it.
#[derive(Clone, Copy)]
pub struct RansSymbol {
    pub share: Share,
    pub raw_bits: u32,
}

fn code_state(coder: &mut impl Coder, state: u64) -> u64 {
    let top = LEAST_BITS + coder.raw(state.ilog2() - LEAST_BITS, 5);
    let low = coder.raw((state % LEAST_STATE) as u32, LEAST_BITS);
    let high = coder.raw(((state - (1 << state.ilog2())) >> LEAST_BITS) as u32, top - LEAST_BITS);
    1 << top | u64::from(high) << LEAST_BITS | u64::from(low)
}

/// The reciprocal of each possible length of a share, which replaces a division. Making the table
/// takes longer than coding an icon, so it is kept.
fn reciprocals(precision: u32) -> &'static [u64] {
    static TABLES: [OnceLock<Vec<u64>>; 17] = [const { OnceLock::new() }; 17];
    let table = || (1..=1 << precision).map(|length: u64| u64::MAX / length).collect();
    TABLES[precision as usize].get_or_init(table)
}

/// Encodes one symbol for each of `items`. `step` gives the symbol and the value of its raw bits.
/// As rANS requires, it is called from the last item to the first.
#[inline(always)]
pub fn write_rans<T>(
    writer: &mut Writer,
    precision: u32,
    items: &[T],
    step: impl Fn(&T) -> (RansSymbol, u32),
) {
    let reciprocals = &reciprocals(precision)[..1 << precision];
    let mut states = [LEAST_STATE; STATES];
    let mut words = Vec::with_capacity(items.len() / 4);
    for items in items.rchunks(BATCH) {
        let (mut batch, mut used) = ([0; BATCH], 0);
        for item in items.iter().rev() {
            let ([second, third, fourth, state], (RansSymbol { share, raw_bits }, raw)) =
                (states, step(item));
            let length = u64::from(share.length);
            let is_full = state >> (LEAST_BITS + 32 - precision - raw_bits) >= length;
            batch[used % BATCH] = state as u32;
            used += usize::from(is_full);
            let whole =
                select_unpredictable(is_full, state >> 32, state) << raw_bits | u64::from(raw);
            // The product is the quotient, or one less.
            let reciprocal = reciprocals[(length as usize - 1) % (1 << precision)];
            let nearly = ((u128::from(whole) * u128::from(reciprocal)) >> 64) as u64;
            let quotient = nearly + u64::from(whole - nearly * length >= length);
            states = [
                whole + quotient * ((1 << precision) - length) + u64::from(share.start),
                second,
                third,
                fourth,
            ];
        }
        words.extend_from_slice(&batch[..used]);
    }
    writer.uniform(words.len() as u32, items.len() as u32 + 1);
    for state in states {
        code_state(writer, state);
    }
    for &word in words.iter().rev() {
        writer.raw(word, 32);
    }
}

/// Reads the words and the states that [`write_rans`] wrote for `count` symbols.
pub fn read_rans(reader: &mut Reader, count: u32) -> Result<(Vec<u32>, RansReader), Damaged> {
    let words = reader.uniform(0, count + 1);
    if words as usize > reader.length() / 4 {
        return Err(Damaged("the draws are longer than the payload"));
    }
    let states = [(); STATES].map(|()| code_state(reader, LEAST_STATE));
    Ok(((0..words).map(|_| reader.raw(0, 32)).collect(), RansReader { states, words_read: 0 }))
}

/// The decoder's state. It is `Copy` so that a hot loop can keep it in registers. For each symbol,
/// look up the `point`, and then `take` the symbol found.
#[derive(Clone, Copy)]
pub struct RansReader {
    states: [u64; STATES],
    words_read: usize,
}

impl RansReader {
    /// A cumulative frequency that lies in the share of the next symbol.
    #[inline(always)]
    pub fn point(&self, precision: u32) -> u32 {
        (self.states[0] % (1 << precision)) as u32
    }

    /// Removes the symbol whose share holds the point, and returns the value of its raw bits.
    #[inline(always)]
    pub fn take(
        &mut self,
        words: &[u32],
        precision: u32,
        RansSymbol { share, raw_bits }: RansSymbol,
    ) -> u32 {
        let [state, second, third, fourth] = self.states;
        let whole = (state >> precision)
            .wrapping_mul(share.length.into())
            .wrapping_add(self.point(precision).wrapping_sub(share.start).into());
        let rest = whole >> raw_bits;
        let (is_low, word) = (rest < LEAST_STATE, words.get(self.words_read).copied().unwrap_or(0));
        self.states = [
            second,
            third,
            fourth,
            select_unpredictable(is_low, rest << 32 | u64::from(word), rest),
        ];
        self.words_read += usize::from(is_low);
        whole as u32 & ((1 << raw_bits) - 1)
    }

    /// Whether all words are read and every state is back at the writer's initial one, as after a
    /// valid stream.
    pub fn is_spent(&self, words: &[u32]) -> bool {
        self.words_read == words.len() && self.states == [LEAST_STATE; STATES]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn a_short_payload_cannot_claim_many_words() {
        assert!(read_rans(&mut Reader::new(&[0x80; 64]), 1 << 24).is_err());
    }

    #[test]
    fn steps_come_back_at_their_ideal_length() {
        for seed in 0..200 {
            let mut random = Random(seed);
            let steps: Vec<(RansSymbol, u32)> = (0..random.below(500))
                .map(|_| {
                    let (length, raw_bits) =
                        (1 + (random.below(1 << 15) >> random.below(15)), random.below(14));
                    let share = Share {
                        start: random.below((1 << 15) - length + 1) as u32,
                        length: length as u32,
                    };
                    (
                        RansSymbol { share, raw_bits: raw_bits as u32 },
                        random.below(1 << raw_bits) as u32,
                    )
                })
                .collect();
            let mut writer = Writer::default();
            write_rans(&mut writer, 15, &steps, |&step| step);
            let bytes = writer.finish();
            let ideal: f64 = steps
                .iter()
                .map(|(step, _)| {
                    f64::from(15 + step.raw_bits) - f64::from(step.share.length).log2()
                })
                .sum();
            assert!((bytes.len() * 8) as f64 <= ideal * 1.002 + 180.0, "seed {seed}");

            let (words, mut states) =
                read_rans(&mut Reader::new(&bytes), steps.len() as u32).unwrap();
            for &(step, raw) in &steps {
                assert!(
                    states.point(15).wrapping_sub(step.share.start) < step.share.length,
                    "seed {seed}"
                );
                assert_eq!(states.take(&words, 15, step), raw, "seed {seed}");
            }
            assert!(states.is_spent(&words), "seed {seed}");
        }
    }
}
