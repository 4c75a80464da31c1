//! Writes the fax codes. The choices are the code words and what lies between lines; without
//! corrections they are libtiff's.

use super::codes::END_OF_LINE_ZEROS;
use super::kind::{Fax, FaxScheme};
use super::line::Line;
use super::line_writer::LineWriter;
use super::settings::{self, *};
use crate::coding::Damaged;
use crate::packing::walk::bits::BitWriter;
use crate::packing::walk::choices::{Choices, IMPOSSIBLE_CHOICE, Walk, check_length};

#[derive(Clone)]
pub struct FaxPacker {
    fax: Fax,
    bits: BitWriter,
    /// Empty before the first line.
    above: Line,
    /// The lines since the last one of runs, that one included.
    lines_since_runs: u32,
    /// Where the last end of line ended.
    last_mark: Option<u64>,
}

impl FaxPacker {
    pub fn new(fax: Fax) -> Self {
        let (bits, above) = Default::default();
        Self { fax, bits, above, lines_since_runs: u32::MAX, last_mark: None }
    }

    /// The choice for an end of line with the fill that the settings give it.
    fn filled_mark(&self, settings: &Settings) -> u32 {
        let unfilled = self.bits.position + u64::from(END_OF_LINE_ZEROS) + 1;
        let least = self.last_mark.map_or(0, |last| last + u64::from(settings[LEAST_BITS]));
        let mut end = unfilled.max(least);
        if let Some(phase) = settings[MARK_PHASE].checked_sub(1) {
            end += u64::from(phase).wrapping_sub(end) % 8;
        }
        1 + (end - unfilled) as u32
    }

    /// Writes nothing for 0, or else an end of line after `mark − 1` fill bits.
    fn put_mark(&mut self, mark: u32, packed: &mut Vec<u8>) -> Result<(), Damaged> {
        if let Some(fill) = mark.checked_sub(1) {
            check_length(fill as usize / 8)?;
            (0..fill / 32).for_each(|_| self.bits.put(0, 32, packed));
            self.bits.put(0, fill % 32, packed);
            self.bits.put(1, END_OF_LINE_ZEROS + 1, packed);
            self.last_mark = Some(self.bits.position);
        }
        Ok(())
    }

    fn put_checked(&mut self, value: u32, count: u32, packed: &mut Vec<u8>) -> Result<(), Damaged> {
        if value >> count != 0 {
            return Err(IMPOSSIBLE_CHOICE);
        }
        self.bits.put(value, count, packed);
        Ok(())
    }

    /// Writes what comes before a line, and says whether the line is one of runs.
    fn begin_line(
        &mut self,
        settings: &Settings,
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<bool, Damaged> {
        let alignment = settings::alignment(self.fax, settings);
        if alignment > 1 {
            self.put_checked(choices.choose(|| 0)?, self.bits.missing(alignment), packed)?;
        }
        let has_marks = self.fax.is_group_3() != (settings[OTHER_MARKS] == 1);
        let mark = choices.choose(|| if has_marks { self.filled_mark(settings) } else { 0 })?;
        self.put_mark(mark, packed)?;
        if self.fax.scheme != FaxScheme::Group3TwoD {
            return Ok(self.fax.scheme != FaxScheme::Group4);
        }
        let k = if settings[K] == 0 { USUAL_K } else { settings[K] };
        let tag = choices.choose(|| (self.lines_since_runs >= k).into())?;
        self.put_checked(tag, 1, packed)?;
        self.lines_since_runs = if tag == 1 { 1 } else { self.lines_since_runs.saturating_add(1) };
        Ok(tag == 1)
    }

    /// Writes the ends of line that follow the last line, and fills the last byte.
    fn end(
        &mut self,
        settings: &Settings,
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let marks = settings[ENDING].checked_sub(END_MARKS).unwrap_or(self.fax.usual_end_marks());
        for index in 0..marks {
            let mark = choices.choose(|| match (settings[END_FILL], index) {
                (0, _) | (1, 1..) => 1,
                _ => match settings::alignment(self.fax, settings) {
                    1 => self.filled_mark(settings),
                    alignment => 1 + self.bits.missing(alignment),
                },
            })?;
            self.put_mark(mark, packed)?;
            if self.fax.scheme == FaxScheme::Group3TwoD {
                self.put_checked(choices.choose(|| 1)?, 1, packed)?;
            }
        }
        self.put_checked(settings[PADDING], self.bits.missing(8), packed)
    }
}

impl Walk for FaxPacker {
    fn walk(
        &mut self,
        plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let stride = self.fax.width.div_ceil(8);
        let width = self.fax.checked_width().filter(|_| plain.len().is_multiple_of(stride));
        let width = width.ok_or(Damaged("fax data does not fit its rows"))?;
        let settings = choices.settings(MOST_SETTINGS)?;
        if self.above.0.is_empty() {
            self.above = Line::white(width);
        }
        let (start, mut line) = (packed.len(), Line::default());
        for row in plain.chunks(stride) {
            line.trace(row, width);
            let is_runs = self.begin_line(&settings, choices, packed)?;
            let mut writer = LineWriter::new(&line, width, self.bits, choices, packed);
            if is_runs {
                writer.runs(settings[SHORT_LINES] == 1)?;
            } else {
                writer.modes(&self.above)?;
            }
            self.bits = writer.bits;
            std::mem::swap(&mut self.above, &mut line);
            check_length(packed.len() - start)?;
        }
        if settings[ENDING] == GOES_ON {
            self.bits.flush(packed);
        } else {
            self.end(&settings, choices, packed)?;
            self.bits.flush(packed);
            *self = Self::new(self.fax);
        }
        Ok(())
    }
}
