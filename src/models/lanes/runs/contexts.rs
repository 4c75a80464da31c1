//! The contexts of the run model, and a histogram of up to sixteen symbols for each.

use crate::coding::{Coder, Flags, Numbers, Share};
use crate::models::lanes::counts::{MOST_GRADE, frequencies, grade};
use crate::vector::count_below;

/// Frequencies add up to 2 to this power.
pub const PRECISION: u32 = 12;
pub const SYMBOLS: usize = 16;

/// Consecutive contexts whose symbols have the same meaning.
#[derive(Clone, Copy)]
pub struct ContextRange {
    first: usize,
    contexts: usize,
    symbols: usize,
}

impl ContextRange {
    const fn then(self, contexts: usize, symbols: usize) -> Self {
        Self { first: self.first + self.contexts, contexts, symbols }
    }

    #[inline(always)]
    pub fn context(self, index: usize) -> usize {
        self.first + index
    }
}

/// Whether a row repeats the one above.
pub const REPEAT: ContextRange = ContextRange { first: 0, contexts: 2, symbols: 2 };
/// Where a run of a label ends.
pub const EDGE: ContextRange = REPEAT.then(85, 16);
/// For a run that ends far from the prediction: which end of the possible range is nearer, and the
/// distance from it.
pub const FAR: ContextRange = EDGE.then(60, 16);
/// Which neighbour's label follows a run.
pub const NEIGHBOUR: ContextRange = FAR.then(24, 5);
/// Whether a run fills the flat stretch above it, and if not, which end of the stretch it stops
/// nearer to.
pub const RUN: ContextRange = NEIGHBOUR.then(24, 3);
/// The distance from that end.
pub const DISTANCE: ContextRange = RUN.then(24, 16);
/// Which candidate a pixel equals, in [`RowMethod::Patterns`].
pub const CHOICE: ContextRange = DISTANCE.then(256, 5);
/// How a pixel that equals no candidate is coded.
pub const NOVELTY: ContextRange = CHOICE.then(6, 3);
/// The two hexadecimal digits of an index in the colour cache.
pub const CACHE: ContextRange = NOVELTY.then(17, 16);
/// The size of a channel's residual.
pub const RESIDUAL: ContextRange = CACHE.then(32, 16);
const CONTEXT_RANGES: [ContextRange; 10] =
    [REPEAT, EDGE, FAR, NEIGHBOUR, RUN, DISTANCE, CHOICE, NOVELTY, CACHE, RESIDUAL];
pub const CONTEXTS: usize = RESIDUAL.first + RESIDUAL.contexts;

/// The cumulative frequencies of one context: where each symbol's range ends.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Shares([i16; SYMBOLS]);

impl Shares {
    /// A context without counts always decodes the first symbol.
    const UNUSED: Self = Self([1 << PRECISION; SYMBOLS]);

    fn new(grades: &[u32; SYMBOLS]) -> Self {
        let mut end = 0;
        Self(frequencies(grades, |_| 1, 1 << PRECISION).map(|frequency| {
            end += frequency as i16;
            end
        }))
    }

    #[inline(always)]
    pub fn first(&self) -> Share {
        Share { start: 0, length: self.0[0] as u32 }
    }

    #[inline(always)]
    pub fn find(&self, point: u32) -> usize {
        count_below(&self.0, point as i16 + 1) % SYMBOLS
    }

    #[inline(always)]
    pub fn share(&self, symbol: usize) -> Share {
        // For symbol 0 the index wraps to the last end, which is the total, and so 0 modulo the
        // total.
        let start = self.0[symbol.wrapping_sub(1) % SYMBOLS] as u32 % (1 << PRECISION);
        Share { start, length: self.0[symbol % SYMBOLS] as u32 - start }
    }
}

/// Codes the counts of all contexts. A decoder passes none. Returns each context's frequencies, and
/// the number of contexts in use.
pub fn code_histograms(coder: &mut impl Coder, counts: &[[u32; SYMBOLS]]) -> (Vec<Shares>, usize) {
    let (mut shares, mut used) = (vec![Shares::UNUSED; CONTEXTS], 0);
    for ContextRange { first, contexts, symbols } in CONTEXT_RANGES {
        let (mut in_use, mut was_used) = ([Flags::default(); 2], false);
        let mut numbers = vec![[Numbers::default(), Numbers::default()]; symbols];
        for (context, shares) in shares.iter_mut().enumerate().skip(first).take(contexts) {
            let counts = counts.get(context).unwrap_or(&[0; SYMBOLS]);
            was_used = in_use[usize::from(was_used)].code(coder, *counts != [0; SYMBOLS]);
            if !was_used {
                continue;
            }
            let (mut grades, mut before) = ([0; SYMBOLS], 0);
            for symbol in 0..symbols {
                let numbers = &mut numbers[if symbols > 8 { 0 } else { symbol }];
                before = numbers[usize::from(before > 1)].code(
                    coder,
                    grade(counts[symbol]),
                    MOST_GRADE.into(),
                );
                grades[symbol] = before;
            }
            if grades != [0; SYMBOLS] {
                (*shares, used) = (Shares::new(&grades), used + 1);
            }
        }
    }
    (shares, used)
}
