//! Writes a fax stream. The choices are the code words and what lies between lines. Without
//! corrections, the output is libtiff's.

use super::codes::END_OF_LINE_ZEROS;
use super::line::{Line, LineWriter};
use super::{Fax, FaxScheme};
use crate::coding::Damaged;
use crate::packing::walk::bits::BitWriter;
use crate::packing::walk::choices::{Choices, IMPOSSIBLE_CHOICE, PredictingPacker, check_length};

/// The packer of fax streams.
#[derive(Clone)]
pub struct FaxPacker {
    fax: Fax,
    bits: BitWriter,
    /// Empty before the first line.
    above: Line,
    /// The lines since the last one-dimensional line, that one included.
    lines_since_runs: u32,
    /// The bit position after the last EOL.
    last_mark: Option<u64>,
}

impl FaxPacker {
    pub fn new(fax: Fax) -> Self {
        let (bits, above) = Default::default();
        Self { fax, bits, above, lines_since_runs: u32::MAX, last_mark: None }
    }

    /// The choice that stands for an EOL here, with the fill bits that the settings call for.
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

    /// Writes the alignment, EOL and tag bit before a line. Returns whether the line is
    /// one-dimensional.
    fn begin_line(
        &mut self,
        settings: &Settings,
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<bool, Damaged> {
        let alignment = line_alignment(self.fax, settings);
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
                _ => match line_alignment(self.fax, settings) {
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

impl PredictingPacker for FaxPacker {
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

/// The number of a writer's settings. The constants below are indices into them, and each setting
/// is 0 for libtiff.
pub const SETTINGS: usize = 9;
pub type Settings = [u32; SETTINGS];
/// The greatest value of each setting.
pub const MOST_SETTINGS: Settings =
    [END_MARKS + MOST_END_MARKS, 127, 16, 1, 8, 4095, u32::MAX, 1, 2];

/// 0 for the scheme's usual ending, `GOES_ON`, or `END_MARKS` plus the ends of line that follow
/// the last line.
pub const ENDING: usize = 0;
pub const GOES_ON: u32 = 1;
pub const END_MARKS: u32 = 2;
pub const MOST_END_MARKS: u32 = 12;
/// The bits that fill the last byte.
pub const PADDING: usize = 1;
/// Lines start at a multiple of this many bits, or 0 for the scheme's usual number.
pub const ALIGNMENT: usize = 2;
/// Whether group 3 has no ends of line, or another scheme has them.
pub const OTHER_MARKS: usize = 3;
/// If EOLs are filled, one more than the bit position in its byte at which each ends. Otherwise 0.
pub const MARK_PHASE: usize = 4;
/// The fewest bits from one end of line to the next, which a fax machine's speed sets.
pub const LEAST_BITS: usize = 5;
/// Every K-th line is one-dimensional. 0 stands for [`USUAL_K`].
pub const K: usize = 6;
pub const USUAL_K: u32 = 4;
/// Whether a one-dimensional line leaves out its last run if that is white.
pub const SHORT_LINES: usize = 7;
/// Which ends of line after the last line have fill: none, the first, or all.
pub const END_FILL: usize = 8;

fn line_alignment(fax: Fax, settings: &Settings) -> u32 {
    if settings[ALIGNMENT] == 0 { fax.usual_alignment() } else { settings[ALIGNMENT] }
}
