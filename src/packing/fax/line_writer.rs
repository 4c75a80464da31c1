//! Writes the code words of one line. Each predicted word but a run of 0 moves to the right.

use super::codes::{HORIZONTAL, LONGEST_PART, MODES, PASS, run_word, split};
use super::line::{Cursor, Line};
use crate::coding::Damaged;
use crate::packing::walk::bits::BitWriter;
use crate::packing::walk::choices::{Choices, IMPOSSIBLE_CHOICE};

/// In place of the first part of a run: the line ends. No run has a part of this length.
pub const LINE_ENDS: u32 = 65;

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
