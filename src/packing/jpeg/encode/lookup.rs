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

    fn code_length(self) -> u32 {
        u32::from(self.length) - self.mask.count_ones()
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

/// The value in the bits of a word that `mask` picks. One whose first bit is clear is negative.
#[inline(always)]
pub fn value_of(word: u64, mask: u16) -> i16 {
    let (raw, mask) = (word as u32 & u32::from(mask), u32::from(mask));
    raw.wrapping_sub(if 2 * raw <= mask { mask } else { 0 }) as i16
}

/// One or two symbols. Each look must wait for the one before, so taking two symbols with one is the
/// way to be quicker. The look need not cover the last value, which is taken from the bits.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct Pair {
    /// Of the codes and values.
    pub length: u8,
    /// The second is 0 for a lone symbol. An EOB is always the second.
    pub strides: [u8; 2],
    /// Zero unless there are two symbols.
    pub first_value: i16,
    /// As in the last symbol's [`Meaning`].
    pub mask: u16,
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
        (meaning, value_of(bits.take_with(meaning.length.into()), meaning.mask))
    }

    /// For the AC table of a sequential scan: the symbols that each word of [`PAIR_BITS`] starts with.
    #[inline(always)]
    pub fn pairs(&self) -> &[Pair; 1 << PAIR_BITS] {
        self.pairs.get_or_init(|| self.find_pairs())
    }

    #[cold]
    fn find_pairs(&self) -> Box<[Pair; 1 << PAIR_BITS]> {
        // The symbol that starts so many bits into a word, if the word has all of its code.
        let symbol_at = |word: usize, start: u8| {
            let rest = (word << start) % (1 << PAIR_BITS);
            let meaning = self.quick[rest >> (PAIR_BITS - QUICK_BITS)];
            let fits = u32::from(start) + meaning.code_length() <= PAIR_BITS;
            (fits && meaning.stride <= Meaning::END).then_some(meaning)
        };
        let pair = |word: usize| {
            let Some(Meaning { length, stride, mask }) = symbol_at(word, 0) else {
                return Pair { length: 0, strides: [0, Meaning::INVALID], first_value: 0, mask: 0 };
            };
            match symbol_at(word, length) {
                _ if stride == Meaning::END => {
                    Pair { length, strides: [0, stride], first_value: 0, mask }
                }
                None => Pair { length, strides: [stride, 0], first_value: 0, mask },
                Some(second) => Pair {
                    length: length + second.length,
                    strides: [stride, second.stride],
                    first_value: value_of(word as u64 >> (PAIR_BITS - u32::from(length)), mask),
                    mask: second.mask,
                },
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
