//! Reads the code words of one line, and lists them as the choices that the packer will be asked
//! for.

use crate::packing::fax::codes::{
    END_OF_LINE_ZEROS, HORIZONTAL, LONGEST_PART, MODES, PASS, run_word, split,
};
use crate::packing::fax::line::{LINE_ENDS, Line};
use crate::packing::walk::encode::word_at;

/// Where a one-dimensional line may end without its last white run. A mark is an EOL code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EarlyEnd {
    Never,
    AtMark,
    AtMarkOrEndOfData,
}

/// Decodes one line into its changing elements.
pub struct LineReader<'a, 'b> {
    pub words: &'a mut Words<'b>,
    pub width: u32,
    /// The changing elements so far. The current run is black if their number is odd.
    pub changes: &'a mut Vec<u32>,
    pub choices: &'a mut Vec<u32>,
}

impl LineReader<'_, '_> {
    /// Reads a one-dimensional line, and says whether it ended early.
    pub fn runs(&mut self, early_end: EarlyEnd) -> Option<bool> {
        let mut x = 0;
        while x < self.width {
            if self.words.is_at_mark() && !self.is_black() && early_end != EarlyEnd::Never {
                let mut ahead = *self.words;
                if ahead.mark().is_none() && early_end == EarlyEnd::AtMark {
                    *self.words = ahead;
                    return None;
                }
                break;
            }
            x = self.run(x)?;
        }
        // Some writers end a line with a run of 0. Only a following EOL shows that it is not the
        // start of the next line.
        let mut ahead = *self.words;
        if early_end != EarlyEnd::Never
            && ahead.part(self.is_black()) == Some(0)
            && ahead.mark().is_some_and(|mark| mark > 0)
        {
            self.run(x)?;
        }
        self.choices.push(LINE_ENDS);
        Some(x < self.width)
    }

    /// Reads a two-dimensional line.
    pub fn modes(&mut self, above: &Line) -> Option<()> {
        let (mut above, mut x, mut from) = (above.cursor(), 0, 0);
        while x < self.width {
            let [b1, b2] = above.changes_from(from, self.is_black());
            let mode = self.words.mode()?;
            self.choices.push(mode);
            x = match mode {
                PASS => b2,
                HORIZONTAL => {
                    let middle = self.run(x)?;
                    self.run(middle)?
                }
                vertical => {
                    let next = (b1 + vertical).checked_sub(3)?;
                    (x..=self.width).contains(&next).then(|| self.change(next))?
                }
            };
            from = x + 1;
        }
        Some(())
    }

    /// Reads the run that starts at `x`, and returns its end.
    #[inline]
    fn run(&mut self, mut x: u32) -> Option<u32> {
        loop {
            let part = self.words.part(self.is_black())?;
            self.choices.push(part);
            x = Some(x + part).filter(|&end| end <= self.width)?;
            if part < 64 {
                return Some(self.change(x));
            }
        }
    }

    /// Adds a change of colour at `x`. Two changes at one column cancel.
    #[inline]
    fn change(&mut self, x: u32) -> u32 {
        if self.changes.pop_if(|last| *last == x).is_none() {
            self.changes.push(x);
        }
        x
    }

    #[inline]
    fn is_black(&self) -> bool {
        self.changes.len() % 2 == 1
    }
}

/// Appends a line as a packed row.
pub fn paint(line: &Line, width: u32, rows: &mut Vec<u8>) {
    let start = rows.len();
    rows.resize(start + width.div_ceil(8) as usize, 0);
    let row = &mut rows[start..];
    for &[from, to] in line.0.as_chunks().0.iter().filter(|[from, to]| from < to) {
        let (first, last) = (from as usize / 8, (to as usize - 1) / 8);
        let (head, tail) = (0xff >> (from % 8), 0xff << (7 - (to - 1) % 8));
        if first == last {
            row[first] |= head & tail;
        } else {
            row[first] |= head;
            row[first + 1..last].fill(0xff);
            row[last] = tail;
        }
    }
}

const RUN_BITS: u32 = 13;
const MODE_BITS: u32 = 7;

/// Lookup tables indexed by the next bits. An entry is 16 × the word's value + its length, or 0 if
/// no word matches.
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

/// Reads code words by table lookup. Past the end of the data, all bits are 0.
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

    /// How many bits are left. Negative after reading past the end.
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

    /// Reads an EOL, and returns its fill bits plus one, or 0 if no EOL comes next. If only zeros
    /// are left, it skips them and returns `None`.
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
