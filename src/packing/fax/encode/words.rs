//! Reads code words by table. Past the end of the data, all bits are 0.

use crate::packing::fax::codes::{END_OF_LINE_ZEROS, LONGEST_PART, MODES, run_word, split};
use crate::packing::walk::encode::word_at;

const RUN_BITS: u32 = 13;
const MODE_BITS: u32 = 7;

/// For each value of the next bits: 16 times the meaning of the word, plus its length, or 0.
static RUNS: [[u16; 1 << RUN_BITS]; 2] = [run_table(false), run_table(true)];
static MODE_TABLE: [u16; 1 << MODE_BITS] = mode_table();

const fn enter(table: &mut [u16], word: u16, meaning: u32) {
    let (value, length) = split(word);
    let count = table.len() >> length;
    let mut index = 0;
    while index < count {
        table[value as usize * count + index] = (meaning << 4 | length) as u16;
        index += 1;
    }
}

const fn run_table(is_black: bool) -> [u16; 1 << RUN_BITS] {
    let (mut table, mut part) = ([0; 1 << RUN_BITS], 0);
    while part <= LONGEST_PART {
        if let Some(word) = run_word(is_black, part) {
            enter(&mut table, word, part);
        }
        part += 1;
    }
    table
}

const fn mode_table() -> [u16; 1 << MODE_BITS] {
    let (mut table, mut mode) = ([0; 1 << MODE_BITS], 0);
    while mode < MODES.len() {
        enter(&mut table, MODES[mode], mode as u32);
        mode += 1;
    }
    table
}

#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub packed: &'a [u8],
    /// In bits.
    pub at: usize,
}

impl Words<'_> {
    /// The next `count` bits, at most 25.
    #[inline]
    fn peek(&self, count: u32) -> u32 {
        (word_at(self.packed, self.at / 8) << (self.at % 8)).unbounded_shr(32 - count)
    }

    pub fn take(&mut self, count: u32) -> u32 {
        let value = self.peek(count);
        self.at += count as usize;
        value
    }

    /// How many bits are left, which is negative once zeros have been made up.
    pub fn left(&self) -> isize {
        (8 * self.packed.len()) as isize - self.at as isize
    }

    #[inline]
    fn word(&mut self, entry: u16) -> Option<u32> {
        self.at += usize::from(entry & 15);
        (entry != 0).then_some(u32::from(entry >> 4))
    }

    #[inline]
    pub fn part(&mut self, is_black: bool) -> Option<u32> {
        self.word(RUNS[usize::from(is_black)][self.peek(RUN_BITS) as usize])
    }

    #[inline]
    pub fn mode(&mut self) -> Option<u32> {
        self.word(MODE_TABLE[self.peek(MODE_BITS) as usize])
    }

    /// Whether an end of line comes next, or only zeros.
    #[inline]
    pub fn is_at_mark(&self) -> bool {
        self.peek(END_OF_LINE_ZEROS) == 0
    }

    /// Passes an end of line, and returns one more than its fill bits, or 0 if there is none.
    /// Where only zeros are left, it passes them and fails.
    pub fn mark(&mut self) -> Option<u32> {
        if !self.is_at_mark() {
            return Some(0);
        }
        let start = self.at;
        while self.left() > 0 {
            if self.take(1) == 1 {
                return Some((self.at - start) as u32 - END_OF_LINE_ZEROS);
            }
        }
        None
    }
}
