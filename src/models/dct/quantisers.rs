//! Sends a table of quantisers. Most are one of the two examples in T.81, scaled as libjpeg does.

use super::zigzag::CYCLES;
use crate::coding::{Coder, Numbers};

/// Tables K.1 and K.2 of T.81, row by row.
#[rustfmt::skip]
const EXAMPLES: [[u8; 64]; 2] = [
    [
        16, 11, 10, 16, 24, 40, 51, 61,      12, 12, 14, 19, 26, 58, 60, 55,
        14, 13, 16, 24, 40, 57, 69, 56,      14, 17, 22, 29, 51, 87, 80, 62,
        18, 22, 37, 56, 68, 109, 103, 77,    24, 35, 55, 64, 81, 104, 113, 92,
        49, 64, 78, 87, 103, 121, 120, 101,  72, 92, 95, 98, 112, 100, 103, 99,
    ],
    [
        17, 18, 24, 47, 99, 99, 99, 99,      18, 21, 26, 66, 99, 99, 99, 99,
        24, 26, 56, 99, 99, 99, 99, 99,      47, 66, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,      99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,      99, 99, 99, 99, 99, 99, 99, 99,
    ],
];

pub const PERCENT_BITS: u32 = 10;

/// What each quantiser is sent as a difference from.
#[derive(Clone, Copy, Default)]
pub enum Pattern {
    /// The quantiser before it in zigzag order.
    #[default]
    Chain,
    Example {
        is_chroma: bool,
        percent: u32,
    },
}

impl Pattern {
    /// `table` need only be known before the frequency.
    pub fn guess(self, table: &[u16; 64], frequency: usize) -> u16 {
        let Self::Example { is_chroma, percent } = self else {
            return table[..frequency].last().map_or(1, |&last| last);
        };
        let [u, v] = CYCLES[frequency];
        ((u32::from(EXAMPLES[usize::from(is_chroma)][8 * v + u]) * percent + 50) / 100)
            .clamp(1, 255) as u16
    }
}

/// The low bits that are zero in all of a table's quantisers.
pub fn common_shift(table: &[u16; 64]) -> u32 {
    table.iter().fold(0x8000, |all, quantiser| all | quantiser).trailing_zeros()
}

pub fn code_table(coder: &mut impl Coder, table: &mut [u16; 64], pattern: Pattern) {
    let shift = Numbers::default().code(coder, common_shift(table), 15);
    let mut reduced = table.map(|quantiser| quantiser >> shift);
    let (is_chroma, percent) = match pattern {
        Pattern::Chain => (false, 0),
        Pattern::Example { is_chroma, percent } => (is_chroma, percent),
    };
    let pattern = match coder.flag(percent > 0) {
        true => Pattern::Example {
            is_chroma: coder.flag(is_chroma),
            percent: coder.uniform(percent, 1 << PERCENT_BITS),
        },
        false => Pattern::Chain,
    };
    let mut misses = Numbers::default();
    for frequency in 0..64 {
        let guess = i32::from(pattern.guess(&reduced, frequency));
        reduced[frequency] = (guess
            + misses.code_signed(coder, i32::from(reduced[frequency]) - guess, u16::MAX))
            as u16;
    }
    *table = reduced.map(|quantiser| quantiser << shift);
}
