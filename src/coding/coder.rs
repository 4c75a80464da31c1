//! The interface that a writer and a reader share.

/// A stream that no encoder writes. The text says what is wrong with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Damaged(pub &'static str);

/// One end of an arithmetic code. A writer codes each method's first argument, and returns it. A
/// reader ignores that argument, and returns what it decodes.
pub trait Coder {
    /// Whether this end is the writer.
    const WRITES: bool;

    /// Codes a bit that is set with probability `ones / total`, where `ones <= total`, `0 < total`.
    fn bit(&mut self, bit: bool, ones: u32, total: u32) -> bool;

    /// Codes a bit that is set with probability `chance / 2³²`.
    fn chance(&mut self, bit: bool, chance: u32) -> bool;

    /// Codes one of `count` equally likely symbols. Prefer [`Coder::uniform`], which stays exact
    /// for large counts.
    fn symbol(&mut self, symbol: u32, count: u32) -> u32;

    /// Codes a `value` of up to 32 `bits` verbatim, which is much quicker than [`Coder::uniform`].
    fn raw(&mut self, value: u32, bits: u32) -> u32;

    /// The bits coded so far. For reports only: no stream depends on it.
    fn position(&self) -> f64;

    /// Codes a value in `0..count`, all equally likely. A count of one costs nothing.
    #[inline]
    fn uniform(&mut self, value: u32, count: u32) -> u32 {
        const STEP: u32 = 1 << 16;
        if count <= 1 {
            0
        } else if count <= STEP * 16 {
            self.symbol(value, count)
        } else {
            // Two steps keep the rounding of the coder's range negligible.
            let high = self.symbol(value / STEP, count.div_ceil(STEP));
            high * STEP + self.symbol(value % STEP, (count - high * STEP).min(STEP))
        }
    }

    /// Codes a bit with probability ½.
    #[inline]
    fn flag(&mut self, flag: bool) -> bool {
        self.bit(flag, 1, 2)
    }
}
