//! Codes the lengths of a Huffman code against those that a known builder gives.

use super::counts::used;
use super::odds::Odds;
use crate::coding::{Choices, Coder};
use crate::packing::deflate::huffman::Builder;

/// For one of the three kinds of code in a dynamic block.
#[derive(Clone)]
pub struct LengthsModel {
    /// A header lists at least so many lengths.
    least: usize,
    /// The longest code: 7 or 15.
    limit: u8,
    builder: Builder,
    is_same_builder: Odds,
    is_exact: Odds,
    /// By the expected length, and by whether the length before was as expected.
    is_expected: [[Odds; 2]; 16],
    is_as_before: [Odds; 2],
    /// By whether the symbol is unused.
    differences: [Choices; 2],
    is_trimmed: Odds,
}

impl LengthsModel {
    pub fn new(least: usize, limit: u8) -> Self {
        Self {
            least,
            limit,
            builder: Builder::Heap,
            is_same_builder: Odds::USUAL,
            is_exact: Odds::USUAL,
            is_expected: [[Odds::USUAL; 2]; 16],
            is_as_before: [Odds::EVEN; 2],
            differences: [Choices::new(16), Choices::new(16)],
            is_trimmed: Odds::USUAL,
        }
    }

    /// Codes the lengths that a header lists. `build` predicts those of all symbols.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        given: &[u8],
        build: impl Fn(Builder) -> Vec<u8>,
    ) -> Vec<u8> {
        let padded = || given.iter().copied().chain(std::iter::repeat(0));
        let errors =
            |lengths: &[u8]| padded().zip(lengths).filter(|(given, built)| given != *built).count();
        let (mut lengths, mut best) = (build(self.builder), self.builder);
        if C::WRITES && errors(&lengths) > 0 {
            let rank = |&builder: &Builder| (errors(&build(builder)), builder != self.builder);
            best = Builder::ALL.into_iter().min_by_key(rank).unwrap_or(best);
        }
        let index = self.is_same_builder.code_or(coder, best as usize, self.builder as usize, 3);
        if Builder::ALL[index] != self.builder {
            self.builder = Builder::ALL[index];
            lengths = build(self.builder);
        }
        if !self.is_exact.code(coder, errors(&lengths) == 0) {
            self.code_each(coder, padded(), &mut lengths);
        }
        let trimmed = used(&lengths, self.least);
        let (spare, most) = (given.len().saturating_sub(trimmed), lengths.len() - trimmed);
        lengths.truncate(trimmed + self.is_trimmed.code_or(coder, spare, 0, most + 1));
        lengths
    }

    /// Writers that tune their trees mostly do so to lengthen runs.
    fn code_each(
        &mut self,
        coder: &mut impl Coder,
        given: impl Iterator<Item = u8>,
        lengths: &mut [u8],
    ) {
        let (mut before, mut was_expected) = (0, true);
        for (length, given) in lengths.iter_mut().zip(given) {
            let (expected, state) = (*length, usize::from(was_expected));
            was_expected =
                self.is_expected[usize::from(expected)][state].code(coder, given == expected);
            if was_expected {
                before = expected;
            } else if before == expected || !self.is_as_before[state].code(coder, given == before) {
                let difference = u32::from(given.wrapping_sub(expected) % 16);
                let difference =
                    self.differences[usize::from(expected == 0)].code(coder, difference);
                before = (expected + difference as u8) & self.limit;
            }
            *length = before;
        }
    }
}
