//! The 64 frequencies of a block, in the zigzag order of T.81, figure 5.
//!
//! A frequency is its place in that order. It has u half-cycles across and v down, and lies on
//! *diagonal* u + v. The zigzag order goes through the 15 diagonals one after another.

use std::ops::Range;

pub const DIAGONALS: usize = 15;

/// The first frequency of each diagonal, and the end of the last.
pub const STARTS: [usize; DIAGONALS + 1] =
    [0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54, 58, 61, 63, 64];

/// `[u, v]` for each frequency.
pub const CYCLES: [[usize; 2]; 64] = {
    let (mut cycles, mut place) = ([[0; 2]; 64], 0);
    while place < 64 {
        cycles[frequency(place % 8, place / 8)] = [place % 8, place / 8];
        place += 1;
    }
    cycles
};

/// The frequency at `[v][u]`.
pub const FREQUENCIES: [[usize; 8]; 8] = {
    let (mut frequencies, mut place) = ([[0; 8]; 8], 0);
    while place < 64 {
        frequencies[place / 8][place % 8] = frequency(place % 8, place / 8);
        place += 1;
    }
    frequencies
};

const fn frequency(u: usize, v: usize) -> usize {
    let diagonal = u + v;
    STARTS[diagonal] + if diagonal.is_multiple_of(2) { u } else { v } - diagonal.saturating_sub(7)
}

#[inline(always)]
pub fn frequencies_on(diagonal: usize) -> Range<usize> {
    STARTS[diagonal]..STARTS[diagonal + 1]
}
