//! Reads one line, and lists its code words as the choices of the packer's walk.

use super::words::Words;
use crate::packing::fax::codes::{HORIZONTAL, PASS};
use crate::packing::fax::line::Line;
use crate::packing::fax::line_writer::LINE_ENDS;

/// When a line of runs may end before its last white run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EarlyEnd {
    Never,
    AtMark,
    AtMarkOrEndOfData,
}

pub struct LineReader<'a, 'b> {
    pub words: &'a mut Words<'b>,
    pub width: u32,
    /// The changes so far, of which an odd number means black.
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
        // Some writers close a line with a run of 0, which only an end of line tells from the next.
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

    /// Adds a change of colour. Two in one place cancel.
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
