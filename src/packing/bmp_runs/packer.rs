//! Writes BMP run lengths. Every byte is predicted and can be corrected, so even padding and pixels
//! beyond the end of a row come back with no rules of their own.

use crate::coding::Damaged;
use crate::packing::walk::choices::{Choices, IMPOSSIBLE_CHOICE, PredictingPacker};
use crate::packing::walk::runs::{RunRule, Token, most_settings};

pub const LONGEST: u32 = 255;

// What follows a count of 0. Anything higher is the length of an absolute stretch.
pub const END_OF_LINE: u8 = 0;
pub const END_OF_BITMAP: u8 = 1;
pub const DELTA: u8 = 2;
/// In place of a count: the data ends with no mark.
pub const STOP: u32 = 256;

/// The settings are those of a [`RunRule`], and then these.
pub const SETTINGS: usize = 7;
/// Rows are coded with zeros up to a multiple of this plus one.
pub const ROW_PADDING: usize = 4;
/// A sum of the writer's habits, which follow. Format 2 has only the first.
pub const HABITS: usize = 5;
/// How the data end: a sum of the last two flags below.
pub const ENDING: usize = 6;

/// The zeros that end a row are left out.
pub const SKIPS_ZEROS: u32 = 1;
/// At 4 bits, a run of one pixel has that pixel in both halves of its byte.
pub const DOUBLES_LONE_PIXELS: u32 = 2;
/// At 4 bits, two pixels that are too few for an absolute stretch are written as one run.
pub const JOINS_PAIRS: u32 = 4;
/// At 4 bits a run repeats two pixels, and by default may start and end anywhere. Some writers look only
/// for runs of one colour instead, and others for runs of whole bytes. At most one of these is set.
pub const RUNS_OF_ONE_COLOUR: u32 = 8;
pub const RUNS_OF_BYTES: u32 = 16;
const MOST_HABITS: u32 = 23;

pub const NO_LAST_END_OF_LINE: u32 = 1;
pub const NO_END_OF_BITMAP: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BmpRuns {
    pub width: usize,
    /// Bits a pixel: 4 or 8.
    pub depth: u8,
}

impl BmpRuns {
    pub(in crate::packing) fn is_valid(self) -> bool {
        self.width > 0 && matches!(self.depth, 4 | 8)
    }

    pub(super) fn pixels_in_byte(self) -> usize {
        if self.depth == 4 { 2 } else { 1 }
    }

    /// The bytes of an absolute stretch, which fills whole words.
    pub(super) fn absolute_bytes(self, length: usize) -> usize {
        length.div_ceil(self.pixels_in_byte()).next_multiple_of(2)
    }

    /// Byte `index` of some pixels that go on with zeros.
    fn byte(self, pixels: &[u8], index: usize) -> u8 {
        let pixel = |at: usize| pixels.get(at).copied().unwrap_or(0);
        if self.depth == 4 {
            pixel(2 * index) << 4 | pixel(2 * index + 1) & 15
        } else {
            pixel(index)
        }
    }
}

#[derive(Clone)]
pub struct BmpRunsPacker {
    runs: BmpRuns,
    /// The column, which a delta can carry into the next piece.
    x: usize,
}

impl BmpRunsPacker {
    pub fn new(runs: BmpRuns) -> Self {
        Self { runs, x: 0 }
    }

    /// Writes tokens until one leaves the row. Returns how many rows it moved down, or `None` if the data end.
    fn row(
        &mut self,
        row: &[u8],
        style: RowStyle,
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<Option<usize>, Damaged> {
        loop {
            let rest = row.get(self.x..).unwrap_or_default();
            let (count, escape) =
                style.predict(rest, style.bytes.get(self.x / 2..).unwrap_or_default());
            let pixels = |length: u8| &rest[..rest.len().min(length.into())];
            let count = match choices.choose(|| count)? {
                STOP => return Ok(None),
                count => u8::try_from(count).map_err(|_| IMPOSSIBLE_CHOICE)?,
            };
            packed.push(count);
            let mut put = |byte| choices.choose_byte(|| byte).inspect(|&byte| packed.push(byte));
            if count > 0 {
                let byte = self.runs.byte(pixels(count), 0);
                let is_doubled = count == 1 && style.habits & DOUBLES_LONE_PIXELS != 0;
                put(if is_doubled { byte | byte >> 4 } else { byte })?;
                self.x = self.x.saturating_add(count.into());
                continue;
            }
            match put(escape)? {
                END_OF_LINE => {
                    self.x = 0;
                    return Ok(Some(1));
                }
                END_OF_BITMAP => return Ok(None),
                DELTA => {
                    self.x = self.x.saturating_add(put(0)?.into());
                    if let down @ 1.. = put(0)? {
                        return Ok(Some(down.into()));
                    }
                }
                length => {
                    for index in 0..self.runs.absolute_bytes(length.into()) {
                        put(self.runs.byte(pixels(length), index))?;
                    }
                    self.x = self.x.saturating_add(length.into());
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct RowStyle<'a> {
    rule: RunRule,
    habits: u32,
    /// The row with two pixels in each byte, under [`RUNS_OF_BYTES`]. Otherwise it is empty.
    bytes: &'a [u8],
    has_absolute: bool,
    /// The escape that ends the row, if any does.
    end: Option<u8>,
}

impl RowStyle<'_> {
    /// Predicts the next count, and the escape that would follow a count of 0. `rest` is what is left of
    /// the row, and `bytes` what is left of [`RowStyle::bytes`].
    fn predict(self, rest: &[u8], bytes: &[u8]) -> (u32, u8) {
        if rest.is_empty() {
            return self.end.map_or((STOP, END_OF_LINE), |escape| (0, escape));
        }
        let (units, unit_pixels) = if bytes.is_empty() { (rest, 1) } else { (bytes, 2) };
        let pixels =
            |units: usize| (units * unit_pixels).min(rest.len()).min(LONGEST as usize) as u32;
        match self.has_absolute.then(|| self.rule.token(units)) {
            Some(Token::Literal(length @ 3..)) => (0, pixels(length) as u8),
            Some(Token::Literal(2)) if self.habits & JOINS_PAIRS != 0 => (2, END_OF_LINE),
            Some(Token::Run(length)) => (pixels(length), END_OF_LINE),
            _ => (pixels(self.rule.run(units)), END_OF_LINE),
        }
    }
}

impl PredictingPacker for BmpRunsPacker {
    fn walk(
        &mut self,
        plain: &[u8],
        choices: &mut impl Choices,
        packed: &mut Vec<u8>,
    ) -> Result<(), Damaged> {
        let width = self.runs.width;
        if !self.runs.is_valid() || !plain.len().is_multiple_of(width) {
            return Err(Damaged("BMP run lengths do not fit their rows"));
        }
        let most_habits = if self.runs.depth == 4 { MOST_HABITS } else { SKIPS_ZEROS };
        let [a, b, c, d] = most_settings(LONGEST);
        let [rule @ .., padding, habits, ending] =
            choices.settings([a, b, c, d, 7, most_habits, 3])?;
        let has_absolute = rule[1] > 0;
        let has_plain_runs = habits & (RUNS_OF_ONE_COLOUR | RUNS_OF_BYTES) == 0;
        let period = if has_plain_runs { self.runs.pixels_in_byte() } else { 1 };
        let rule = RunRule::new(period, LONGEST as usize, rule);
        let end_of_bitmap = (ending & NO_END_OF_BITMAP == 0).then_some(END_OF_BITMAP);

        let (rows, mut y, mut row, mut bytes) = (plain.len() / width, 0, Vec::new(), Vec::new());
        while y < rows {
            row.clear();
            row.extend_from_slice(&plain[y * width..][..width]);
            row.resize(width.next_multiple_of(padding as usize + 1), 0);
            if habits & SKIPS_ZEROS != 0 {
                row.truncate(row.iter().rposition(|&pixel| pixel != 0).map_or(0, |x| x + 1));
            }
            if habits & RUNS_OF_BYTES != 0 {
                bytes = row.chunks(2).map(|pair| self.runs.byte(pair, 0)).collect();
            }
            let has_end_of_line = y + 1 < rows || ending & NO_LAST_END_OF_LINE == 0;
            let end = if has_end_of_line { Some(END_OF_LINE) } else { end_of_bitmap };
            match self.row(
                &row,
                RowStyle { rule, habits, bytes: &bytes, has_absolute, end },
                choices,
                packed,
            )? {
                Some(down) => y += down,
                None => return Ok(()),
            }
        }
        if let Some(escape) = end_of_bitmap {
            packed.extend([choices.choose_byte(|| 0)?, choices.choose_byte(|| escape)?]);
        }
        Ok(())
    }
}
