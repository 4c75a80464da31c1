//! One line: its changing elements (the columns whose colour differs from that to their left), and
//! the code words that are written for them.

use super::codes::{HORIZONTAL, LONGEST_PART, MODES, PASS, run_word, split};
use crate::coding::Damaged;
use crate::packing::walk::bits::BitWriter;
use crate::packing::walk::choices::{Choices, IMPOSSIBLE_CHOICE};

/// The changing elements in rising order, starting from white. The width follows three times as a
/// sentinel.
#[derive(Clone, Default)]
pub struct Line(pub Vec<u32>);

impl Line {
    pub fn white(width: u32) -> Self {
        Self(vec![width; 3])
    }

    /// Appends the sentinels to a list of changes.
    pub fn close(&mut self, width: u32) {
        self.0.truncate(self.0.partition_point(|&x| x < width));
        self.0.extend([width; 3]);
    }

    /// Replaces the contents with the changing elements of a packed row.
    pub fn trace(&mut self, row: &[u8], width: u32) {
        self.0.clear();
        let (words, rest) = row.as_chunks();
        let mut last = [0; 8];
        last[..rest.len()].copy_from_slice(rest);
        let (mut left, mut before) = (0, 0);
        for &word in words.iter().chain([&last]) {
            let word = u64::from_be_bytes(word);
            let mut changes = word ^ (word >> 1 | before << 63);
            while changes != 0 {
                let offset = changes.leading_zeros();
                self.0.push(left + offset);
                changes ^= 1 << (63 - offset);
            }
            (left, before) = (left + 64, word);
        }
        self.close(width);
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { changes: &self.0, passed: 0 }
    }
}

/// Looks along a line from left to right.
pub struct Cursor<'a> {
    changes: &'a [u32],
    passed: usize,
}

impl Cursor<'_> {
    /// Passes the changes left of `x`, which is at most the width.
    #[inline]
    fn pass(&mut self, x: u32) {
        while self.changes[self.passed] < x {
            self.passed += 1;
        }
    }

    /// The standard's b1 and b2: the first change from `x` on that ends a run of the given colour,
    /// and the change after it.
    #[inline]
    pub fn changes_from(&mut self, x: u32, is_black: bool) -> [u32; 2] {
        self.pass(x);
        let first = self.passed + (self.passed + usize::from(is_black)) % 2;
        [self.changes[first], self.changes[first + 1]]
    }

    /// The standard's a1: the first column from `x` on that does not have the given colour.
    #[inline]
    pub fn run_end(&mut self, x: u32, is_black: bool, width: u32) -> u32 {
        self.pass(width.min(x + 1));
        if (self.passed % 2 == 1) == is_black { self.changes[self.passed] } else { x }
    }
}

/// The choice that ends a one-dimensional line. No code word stands for a run of this length.
pub const LINE_ENDS: u32 = 65;

/// Writes the code words of one line. Every predicted word but a run of 0 moves to the right, so a
/// line always ends.
pub struct LineWriter<'a, C> {
    line: Cursor<'a>,
    width: u32,
    /// The column reached, and the colour of the run that goes on from it.
    x: u32,
    is_black: bool,
    pub bits: BitWriter,
    choices: &'a mut C,
    packed: &'a mut Vec<u8>,
}

impl<'a, C: Choices> LineWriter<'a, C> {
    pub fn new(
        line: &'a Line,
        width: u32,
        bits: BitWriter,
        choices: &'a mut C,
        packed: &'a mut Vec<u8>,
    ) -> Self {
        Self { line: line.cursor(), width, x: 0, is_black: false, bits, choices, packed }
    }

    /// Writes a one-dimensional line. A short one leaves out a last run that is white.
    pub fn runs(&mut self, is_short: bool) -> Result<(), Damaged> {
        loop {
            let end = self.run_end();
            let is_left_out = is_short && !self.is_black && end == self.width && self.x > 0;
            let ends = self.x == self.width || is_left_out;
            match self.choices.choose(|| if ends { LINE_ENDS } else { first_part(end - self.x) })? {
                LINE_ENDS => return Ok(()),
                part => self.run(part, end)?,
            }
        }
    }

    /// Writes a two-dimensional line.
    pub fn modes(&mut self, above: &Line) -> Result<(), Damaged> {
        // The standard's a0 starts left of the line, so only at first can b1 be at `x`.
        let (mut above, mut from) = (above.cursor(), 0);
        while self.x < self.width {
            from = self.vertical_modes(&mut above, from);
            if self.x == self.width {
                break;
            }
            let [b1, b2] = above.changes_from(from, self.is_black);
            let a1 = self.run_end();
            let mode = self.choices.choose(|| match (a1 + 3).wrapping_sub(b1) {
                _ if b2 < a1 => PASS,
                vertical @ 0..=6 => vertical,
                _ => HORIZONTAL,
            })?;
            self.put(*MODES.get(mode as usize).ok_or(IMPOSSIBLE_CHOICE)?);
            match mode {
                PASS => self.x = b2,
                HORIZONTAL => {
                    for _ in 0..2 {
                        let end = self.run_end();
                        let part = self.choices.choose(|| first_part(end - self.x))?;
                        self.run(part, end)?;
                    }
                }
                vertical => {
                    self.move_to((b1 + vertical).wrapping_sub(3))?;
                    self.is_black = !self.is_black;
                }
            }
            from = self.x + 1;
        }
        Ok(())
    }

    /// A short cut for [`Self::modes`]. It writes vertical modes for as long as the choices agree.
    /// Takes and returns the first column at which b1 may lie.
    #[inline(always)]
    fn vertical_modes(&mut self, above: &mut Cursor, mut from: u32) -> u32 {
        above.pass(from);
        self.line.pass(self.x + 1);
        // The indices of a1 and b1, which are odd in a black run.
        let (own, upper, mut a) = (self.line.changes, above.changes, self.line.passed);
        let mut b = above.passed + (above.passed + a) % 2;
        if (a % 2 == 1) != self.is_black {
            return from;
        }
        let (mut bits, mut x) = (self.bits, self.x);
        loop {
            let (a1, b1) = (own[a], upper[b]);
            let mode = (a1 + 3).wrapping_sub(b1);
            if mode > 6 || upper[b + 1] < a1 || !self.choices.agrees(|| Some(mode)) {
                break;
            }
            let (value, length) = split(MODES[mode as usize]);
            bits.put(value, length, self.packed);
            (x, from, a) = (a1, a1 + 1, a + 1);
            if x == self.width {
                break;
            }
            // The next b1 has the other colour. It is seldom any but the next change.
            b = if b > 0 && upper[b - 1] >= from { b - 1 } else { b + 1 };
            while upper[b] < from {
                b += 2;
            }
        }
        (self.bits, self.x, self.is_black, self.line.passed) = (bits, x, a % 2 == 1, a);
        above.passed = above.passed.max(b.saturating_sub(1));
        from
    }

    /// Writes a run from its first part on. It is predicted to reach `end`.
    #[inline]
    fn run(&mut self, mut part: u32, end: u32) -> Result<(), Damaged> {
        loop {
            self.put(run_word(self.is_black, part).ok_or(IMPOSSIBLE_CHOICE)?);
            self.move_to(self.x + part)?;
            if part < 64 {
                self.is_black = !self.is_black;
                return Ok(());
            }
            part = self.choices.choose(|| first_part(end.saturating_sub(self.x)))?;
        }
    }

    #[inline]
    fn run_end(&mut self) -> u32 {
        self.line.run_end(self.x, self.is_black, self.width)
    }

    #[inline]
    fn move_to(&mut self, x: u32) -> Result<(), Damaged> {
        if x < self.x || x > self.width {
            return Err(IMPOSSIBLE_CHOICE);
        }
        self.x = x;
        Ok(())
    }

    #[inline]
    fn put(&mut self, word: u16) {
        let (value, length) = split(word);
        self.bits.put(value, length, self.packed);
    }
}

#[inline]
fn first_part(length: u32) -> u32 {
    if length < 64 { length } else { (length / 64 * 64).min(LONGEST_PART) }
}
