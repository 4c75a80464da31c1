//! What the scan asks of an encoder or a decoder.

pub trait End {
    const WRITES: bool;

    /// Codes a symbol, which a decoder ignores, and returns it.
    fn symbol(&mut self, context: usize, symbol: usize) -> usize;
    /// The same, but quicker if the symbol is mostly zero.
    #[inline(always)]
    fn likely_first(&mut self, context: usize, symbol: usize) -> usize {
        self.symbol(context, symbol)
    }
    /// The same for a value of some bits that are all equally likely.
    fn raw(&mut self, value: u32, bits: u32) -> u32;

    /// An encoder says whether a row equals the one above.
    fn is_repeat(&self, _y: usize) -> bool {
        false
    }
    /// An encoder fills in the pixels of a row before it is coded.
    fn enter(&mut self, _y: usize, _pixels: &mut [u32]) {}
    /// A decoder takes them afterwards.
    fn leave(&mut self, _y: usize, _pixels: &[u32], _is_repeat: bool) {}
    /// Says which pixel the next symbols are spent on.
    fn at(&mut self, _x: usize, _y: usize) {}

    /// Codes any number. Below 4 it is its own symbol, and up to 2¹³ its length in bits makes one.
    #[inline(always)]
    fn number(&mut self, context: usize, number: u32) -> u32 {
        let symbol = if number < 4 { number } else { (bit_length(number) + 1).min(15) };
        let top = match self.symbol(context, symbol as usize) as u32 {
            small @ ..4 => return small,
            15 => self.raw(bit_length(number).saturating_sub(1), 5),
            symbol => symbol - 2,
        };
        1 << top | self.raw(number ^ 1 << top, top)
    }
}

/// The number with these bits, lowest first.
#[inline(always)]
pub fn pattern<const N: usize>(bits: [bool; N]) -> usize {
    bits.iter().rev().fold(0, |high, &bit| 2 * high + usize::from(bit))
}

#[inline(always)]
pub fn bit_length(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}
