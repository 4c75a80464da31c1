//! Decodes Huffman codes by looking their first bits up.

use super::bits::BitReader;
use crate::packing::jpeg::huffman::{Code, HuffmanTable, LONGEST_CODE, ZERO_RUN};
use std::cell::OnceCell;

/// The bits that one look takes, for a symbol and for a [`Pair`]. Longer codes are rare, and a picture's
/// tables must fit the first cache.
const QUICK_BITS: u32 = 10;
pub const PAIR_BITS: u32 = 11;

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

    /// Its value, from the low bits of a word. One whose first bit is clear is negative.
    #[inline(always)]
    fn value(self, word: u32) -> i16 {
        let (raw, mask) = (word & u32::from(self.mask), u32::from(self.mask));
        raw.wrapping_sub(if 2 * raw <= mask { mask } else { 0 }) as i16
    }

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

/// One or two symbols with their values. Each look must wait for the one before, so taking two
/// symbols with one is the way to be quicker. A symbol that is not there has stride and value 0,
/// and an EOB is always the second.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct Pair {
    pub length: u8,
    pub strides: [u8; 2],
    pub values: [i16; 2],
}

pub struct Lookup {
    pub table: HuffmanTable,
    quick: [Meaning; 1 << QUICK_BITS],
    /// The longer codes in ascending order, each with the words of 16 bits that start with it.
    long: Vec<(std::ops::Range<u32>, Meaning)>,
    pairs: OnceCell<Box<[Pair; 1 << PAIR_BITS]>>,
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
        Self { table, quick, long, pairs: OnceCell::new() }
    }

    /// Reads a symbol, and the value after it (T.81, F.2.2.1). That is 0 if it has none.
    #[inline(always)]
    pub fn read(&self, bits: &mut BitReader) -> (Meaning, i16) {
        // The look comes before the refill, so that the next symbol need not wait for memory twice.
        let meaning = self.quick[bits.peek(QUICK_BITS) as usize];
        bits.refill();
        let is_long = meaning.length == 0;
        let meaning =
            if is_long { self.find_long(bits.peek(LONGEST_CODE as u32)) } else { meaning };
        (meaning, meaning.value(bits.take_with(meaning.length.into()) as u32))
    }

    /// For the AC table of a sequential scan: the symbols that each word of [`PAIR_BITS`] starts with.
    #[inline(always)]
    pub fn pairs(&self) -> &[Pair; 1 << PAIR_BITS] {
        self.pairs.get_or_init(|| self.find_pairs())
    }

    #[cold]
    fn find_pairs(&self) -> Box<[Pair; 1 << PAIR_BITS]> {
        // The symbol that starts so many bits into a word, if the word has all of it.
        let symbol_at = |word: usize, start: u8| {
            let rest = (word << start) % (1 << PAIR_BITS);
            let meaning = self.quick[rest >> (PAIR_BITS - QUICK_BITS)];
            let spare = PAIR_BITS.checked_sub((start + meaning.length).into())? + u32::from(start);
            (meaning.stride <= Meaning::END).then(|| (meaning, meaning.value(rest as u32 >> spare)))
        };
        let pair = |word: usize| match symbol_at(word, 0) {
            None => Pair { length: 0, strides: [0, Meaning::INVALID], values: [0; 2] },
            Some((Meaning { stride: Meaning::END, length, .. }, _)) => {
                Pair { length, strides: [0, Meaning::END], values: [0; 2] }
            }
            Some((first, value)) => {
                let nothing = (Meaning { length: 0, stride: 0, mask: 0 }, 0);
                let (second, next_value) = symbol_at(word, first.length).unwrap_or(nothing);
                Pair {
                    length: first.length + second.length,
                    strides: [first.stride, second.stride],
                    values: [value, next_value],
                }
            }
        };
        Box::new(std::array::from_fn(pair))
    }

    #[cold]
    fn find_long(&self, word: u32) -> Meaning {
        let found = self.long.iter().find(|(words, _)| word < words.end);
        found.filter(|(words, _)| word >= words.start).map_or(Meaning::NONE, |found| found.1)
    }
}
