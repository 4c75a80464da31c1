//! Decodes Huffman codes by looking their first bits up.

use super::bits::BitReader;
use crate::packing::jpeg::huffman::{Code, HuffmanTable, LONGEST_CODE, ZERO_RUN};

/// The bits that one look takes. Longer codes are rare, and four such tables fit the first cache.
const QUICK_BITS: u32 = 10;

/// What a symbol means, in the form that the inner loops want.
#[derive(Clone, Copy)]
pub struct Meaning {
    /// Of the code and the bits of a value after it.
    length: u8,
    /// How far it moves on in a block: its zeros and one. [`Self::END`] + r stands for EOBr.
    pub stride: u8,
    /// Has a bit set for each bit of the value.
    pub mask: u16,
}

impl Meaning {
    pub const END: u8 = 64;
    /// The stride of bits that are no code.
    pub const INVALID: u8 = u8::MAX;
    const NONE: Self = Self { length: 0, stride: Self::INVALID, mask: 0 };

    fn of(Code { symbol, length, .. }: Code, is_ac: bool) -> Self {
        let (zeros, size) = (symbol >> 4, symbol & 15);
        let stride = match (is_ac, size) {
            (false, _) if zeros > 0 => return Self::NONE,
            (true, 0) if symbol != ZERO_RUN => Self::END + zeros,
            _ => zeros + 1,
        };
        Self { length: length as u8 + size, stride, mask: (1 << size) - 1 }
    }
}

pub struct Lookup {
    pub table: HuffmanTable,
    quick: [Meaning; 1 << QUICK_BITS],
    /// The longer codes in ascending order, each with the words of 16 bits that start with it.
    long: Vec<(std::ops::Range<u32>, Meaning)>,
}

impl Lookup {
    pub fn new(table: HuffmanTable) -> Self {
        let (mut quick, mut long) = ([Meaning::NONE; 1 << QUICK_BITS], Vec::new());
        for code in table.codes() {
            let meaning = Meaning::of(code, table.slot().is_ac());
            let words =
                |bits| code.bits << (bits - code.length)..(code.bits + 1) << (bits - code.length);
            if code.length <= QUICK_BITS {
                let words = words(QUICK_BITS);
                quick[words.start as usize..words.end as usize].fill(meaning);
            } else {
                long.push((words(LONGEST_CODE as u32), meaning));
            }
        }
        Self { table, quick, long }
    }

    /// Reads a symbol, and the value after it (T.81, F.2.2.1). That is 0 if it has none.
    #[inline(always)]
    pub fn read(&self, bits: &mut BitReader) -> (Meaning, i16) {
        // The look comes before the refill, so that the next symbol need not wait for memory twice.
        let mut meaning = self.quick[bits.peek(QUICK_BITS) as usize];
        bits.refill();
        if meaning.length == 0 {
            meaning = self.find_long(bits.peek(LONGEST_CODE as u32));
        }
        let raw = bits.take_with(meaning.length.into()) as u16 & meaning.mask;
        // A value whose first bit is clear is negative.
        let offset = if raw <= meaning.mask >> 1 { meaning.mask } else { 0 };
        (meaning, raw.wrapping_sub(offset) as i16)
    }

    #[cold]
    fn find_long(&self, word: u32) -> Meaning {
        let found = self.long.iter().find(|(words, _)| word < words.end);
        found.filter(|(words, _)| word >= words.start).map_or(Meaning::NONE, |found| found.1)
    }
}
