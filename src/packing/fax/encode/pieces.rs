//! Reads a piece of whole lines, with what lies between and after them.

use super::lines::{EarlyEnd, LineReader, Words, paint};
use crate::packing::fax::line::Line;
use crate::packing::fax::packer::{END_MARKS, GOES_ON, MOST_END_MARKS};
use crate::packing::fax::{Fax, FaxScheme};
use crate::packing::piece::Unfit;
use crate::packing::walk::encode::Parsed;

/// The longest code word. An error closer than this to the end of the data may be due to
/// truncation.
const LONGEST_WORD: isize = 13;
/// How many bits past its end the decoding of a line may look.
const LINE_LOOKAHEAD: isize = 64;

/// Observations from which the writer's settings are guessed.
#[derive(Default)]
pub struct Seen {
    pub most_fill: u32,
    /// The fewest bits from one end of line to the next.
    pub least_bits: Option<u32>,
    /// T.4's K: the distance between the last two one-dimensional lines.
    pub k: Option<u32>,
    pub has_short_lines: bool,
    lines_since_runs: u32,
    last_mark: Option<usize>,
}

/// Decodes a fax stream piece by piece.
pub struct Reader {
    fax: Fax,
    width: u32,
    pub alignment: u32,
    /// Whether the file does not claim this alignment. It is then accepted only if it skips nothing
    /// but zeros.
    is_guessed: bool,
    rows_left: usize,
    above: Line,
    /// The bits that earlier pieces took.
    position: u64,
    pub seen: Seen,
    /// The settings `ENDING` and `PADDING` for the piece that was read last.
    pub ending: u32,
    pub padding: u32,
}

impl Reader {
    pub fn new(fax: Fax, width: u32, rows_left: usize, alignment: u32, is_guessed: bool) -> Self {
        let (above, seen) = (Line::white(width), Seen::default());
        let (position, ending, padding) = (0, GOES_ON, 0);
        Self {
            fax,
            width,
            alignment,
            is_guessed,
            rows_left,
            above,
            position,
            seen,
            ending,
            padding,
        }
    }

    pub fn piece(&mut self, packed: &[u8], is_all: bool) -> Result<Parsed, Unfit> {
        let mut words = Words { packed, at: (self.position % 8) as usize };
        let (mut parsed, mut line) = (Parsed::default(), Line::default());
        self.seen.last_mark = None;
        while self.rows_left > 0 && (!parsed.is_full() || words.at < 8) {
            let (start, choices) = (words, parsed.choices.len());
            let read = self.line(&mut words, is_all, &mut line, &mut parsed.choices);
            if !is_all && words.left() < LINE_LOOKAHEAD {
                words = start;
                parsed.choices.truncate(choices);
                break;
            }
            if words.left() < if read.is_some() { 0 } else { LONGEST_WORD } {
                return Err(Unfit::Truncated);
            }
            read.ok_or(Unfit::Broken("a fax line does not decode"))?;
            line.close(self.width);
            paint(&line, self.width, &mut parsed.plain);
            std::mem::swap(&mut self.above, &mut line);
            self.position += (words.at - start.at) as u64;
            self.rows_left -= 1;
        }
        parsed.is_last = self.rows_left == 0;
        if parsed.is_last {
            let marks = self.end_marks(&mut words, &mut parsed.choices);
            self.ending = if marks == self.fax.usual_end_marks() { 0 } else { END_MARKS + marks };
            self.padding = words.take(words.at.wrapping_neg() as u32 % 8);
        }
        parsed.packed_length = words.at / 8;
        Ok(parsed)
    }

    fn line(
        &mut self,
        words: &mut Words,
        is_all: bool,
        line: &mut Line,
        choices: &mut Vec<u32>,
    ) -> Option<()> {
        if self.alignment > 1 {
            let missing = self.position.next_multiple_of(self.alignment.into()) - self.position;
            choices.push(Some(words.take(missing as u32)).filter(|&b| b == 0 || !self.is_guessed)?);
        }
        let mark = if self.fax.scheme == FaxScheme::ModifiedHuffman { 0 } else { words.mark()? };
        choices.push(mark);
        self.seen.note_mark(mark, words.at);
        let mut is_runs = self.fax.scheme != FaxScheme::Group4;
        if self.fax.scheme == FaxScheme::Group3TwoD {
            is_runs = words.take(1) == 1;
            choices.push(is_runs.into());
            self.seen.note_tag(is_runs);
        }
        line.0.clear();
        let mut reader = LineReader { words, width: self.width, changes: &mut line.0, choices };
        if !is_runs {
            return reader.modes(&self.above);
        }
        // A short last line is taken for truncation, unless the writer has left earlier lines short
        // too.
        let is_last = is_all && self.rows_left == 1 && self.seen.has_short_lines;
        let has_marks = self.fax.is_group_3() && (mark > 0 || self.position == 0);
        self.seen.has_short_lines |= reader.runs(match (has_marks, is_last) {
            (false, _) => EarlyEnd::Never,
            (true, false) => EarlyEnd::AtMark,
            (true, true) => EarlyEnd::AtMarkOrEndOfData,
        })?;
        Some(())
    }

    /// Reads the EOL codes of an RTC or EOFB, and returns their number.
    fn end_marks(&mut self, words: &mut Words, choices: &mut Vec<u32>) -> u32 {
        let most = if self.fax.is_group_3() { MOST_END_MARKS } else { self.fax.usual_end_marks() };
        // A longer run of zeros is padding, and the 1 after it belongs to something else.
        let most_mark = self.seen.most_fill + 16;
        for count in 0..most {
            let reach = words.packed.len().min((words.at + most_mark as usize) / 8 + 4);
            let mut ahead = Words { packed: &words.packed[..reach], at: words.at };
            let Some(mark) = ahead.mark().filter(|mark| (1..=most_mark).contains(mark)) else {
                return count;
            };
            let tag = (self.fax.scheme == FaxScheme::Group3TwoD).then(|| ahead.take(1));
            if ahead.left() < 0 {
                return count;
            }
            choices.push(mark);
            choices.extend(tag);
            words.at = ahead.at;
        }
        most
    }
}

impl Seen {
    fn note_mark(&mut self, mark: u32, end: usize) {
        if let Some(fill) = mark.checked_sub(1) {
            self.most_fill = self.most_fill.max(fill);
            if let Some(last) = self.last_mark.replace(end) {
                let bits = (end - last) as u32;
                self.least_bits = Some(self.least_bits.map_or(bits, |least| least.min(bits)));
            }
        }
    }

    fn note_tag(&mut self, is_runs: bool) {
        if is_runs && self.lines_since_runs > 0 {
            self.k = Some(std::mem::take(&mut self.lines_since_runs));
        }
        self.lines_since_runs = (self.lines_since_runs + 1).min(1 << 27);
    }
}
