//! Reads BMP run lengths. Pixels past the end of a row are dropped, and skipped ones are 0.

use super::packer::{
    BmpRuns, BmpRunsPacker, DELTA, DOUBLES_LONE_PIXELS, END_OF_BITMAP, END_OF_LINE, ENDING, HABITS,
    JOINS_PAIRS, LONGEST, NO_END_OF_BITMAP, NO_LAST_END_OF_LINE, ROW_PADDING, RUNS_OF_BYTES,
    RUNS_OF_ONE_COLOUR, SETTINGS, SKIPS_ZEROS, STOP,
};
use crate::packing::piece::{LARGEST_PIECE, Piece, Unfit, Unpacker};
use crate::packing::walk::encode::{Fitter, Parsed, TOO_LONG, run_rule_guesses, window};

pub struct BmpRunsUnpacker {
    fitter: Fitter<BmpRunsPacker, SETTINGS>,
    runs: BmpRuns,
    rows: usize,
    rows_left: usize,
    x: usize,
    longest_run: Option<u32>,
    longest_absolute: Option<u32>,
    /// Whether any run alternated two colours, and whether any token but the last of a row ended within a byte.
    has_alternation: bool,
    has_split_byte: bool,
}

/// What ended a row.
enum Exit {
    Down(usize),
    EndOfBitmap,
    NoData,
}

impl BmpRunsUnpacker {
    pub fn new(runs: BmpRuns, rows: usize) -> Self {
        let fitter = Fitter::new(BmpRunsPacker::new(runs));
        Self {
            fitter,
            runs,
            rows,
            rows_left: rows,
            x: 0,
            longest_run: None,
            longest_absolute: None,
            has_alternation: false,
            has_split_byte: false,
        }
    }

    /// Paints a row from the tokens at the start of `packed`, and passes them.
    fn read_row(&mut self, packed: &mut &[u8], row: &mut [u8]) -> Exit {
        let runs = self.runs;
        let pixel = |byte: u8, index: usize| match (runs.depth, index % 2) {
            (4, 0) => byte >> 4,
            (4, _) => byte & 15,
            _ => byte,
        };
        loop {
            let unpainted = &mut row[self.x.min(runs.width)..];
            self.has_split_byte |= self.x % 2 == 1 && self.x < runs.width;
            match **packed {
                [count @ 1..=u8::MAX, byte, ..] => {
                    for (index, place) in unpainted.iter_mut().take(count.into()).enumerate() {
                        *place = pixel(byte, index);
                    }
                    self.has_alternation |= count > 2 && pixel(byte, 0) != pixel(byte, 1);
                    self.longest_run = self.longest_run.max(Some(count.into()));
                    self.x = self.x.saturating_add(count.into());
                    *packed = &packed[2..];
                }
                [0, END_OF_LINE, ..] => {
                    (self.x, *packed) = (0, &packed[2..]);
                    return Exit::Down(1);
                }
                [0, END_OF_BITMAP, ..] => {
                    *packed = &packed[2..];
                    return Exit::EndOfBitmap;
                }
                [0, DELTA, right, down, ..] => {
                    (self.x, *packed) = (self.x.saturating_add(right.into()), &packed[4..]);
                    if down > 0 {
                        return Exit::Down(down.into());
                    }
                }
                [0, length @ 3..=u8::MAX, ref bytes @ ..]
                    if bytes.len() >= runs.absolute_bytes(length.into()) =>
                {
                    for (index, place) in unpainted.iter_mut().take(length.into()).enumerate() {
                        *place = pixel(bytes[index / runs.pixels_in_byte()], index);
                    }
                    self.longest_absolute = self.longest_absolute.max(Some(length.into()));
                    self.x = self.x.saturating_add(length.into());
                    *packed = &packed[2 + runs.absolute_bytes(length.into())..];
                }
                _ => return Exit::NoData,
            }
        }
    }

    /// Reads rows until the piece is full, and returns the setting that says how it ends.
    fn read(&mut self, packed: &[u8], is_all: bool, parsed: &mut Parsed) -> Result<u32, Unfit> {
        let width = self.runs.width;
        let mut rest = packed;
        while self.rows_left > 0 && !parsed.is_full() {
            let (start, x) = (parsed.plain.len(), self.x);
            add_rows(&mut parsed.plain, start, 1, width)?;
            let (rows, ending) = match self.read_row(&mut rest, &mut parsed.plain[start..]) {
                Exit::Down(rows) => (rows.min(self.rows_left), None),
                Exit::EndOfBitmap => (self.rows_left, Some(NO_LAST_END_OF_LINE)),
                Exit::NoData if !is_all => {
                    parsed.plain.truncate(start);
                    self.x = x;
                    return Ok(NO_END_OF_BITMAP);
                }
                Exit::NoData if self.rows_left == 1 && self.x >= width => {
                    (1, Some(NO_LAST_END_OF_LINE | NO_END_OF_BITMAP))
                }
                Exit::NoData => return Err(Unfit::Truncated),
            };
            add_rows(&mut parsed.plain, start, rows, width)?;
            self.rows_left -= rows;
            parsed.packed_length = packed.len() - rest.len();
            if let Some(ending) = ending {
                return Ok(ending);
            }
        }
        if self.rows_left == 0 && rest.starts_with(&[0, END_OF_BITMAP]) {
            parsed.packed_length += 2;
            return Ok(0);
        }
        Ok(NO_END_OF_BITMAP)
    }
}

/// Makes `plain` reach `rows` rows past `start`.
fn add_rows(plain: &mut Vec<u8>, start: usize, rows: usize, width: usize) -> Result<(), Unfit> {
    let length = rows.saturating_mul(width).saturating_add(start);
    if length > LARGEST_PIECE {
        return Err(TOO_LONG);
    }
    plain.resize(length, 0);
    Ok(())
}

impl Unpacker for BmpRunsUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        if !self.runs.is_valid() {
            return Err(Unfit::Broken("run lengths need rows of 4 or 8 bits a pixel"));
        }
        let (packed, is_all) = window(packed, is_all);
        let mut parsed = Parsed::default();
        self.fitter.settings[ENDING] = self.read(packed, is_all, &mut parsed)?;
        parsed.is_last = self.rows_left == 0;
        parsed.choices.extend(packed[..parsed.packed_length].iter().map(|&byte| u32::from(byte)));
        if self.fitter.settings[ENDING] == NO_LAST_END_OF_LINE | NO_END_OF_BITMAP {
            parsed.choices.push(STOP);
        }
        // The kind of run changes what all other settings mean, so it is observed and not searched for.
        let (kind, unit_pixels) = match self.runs.depth {
            4 if !self.has_split_byte => (RUNS_OF_BYTES, 2),
            4 if !self.has_alternation => (RUNS_OF_ONE_COLOUR, 1),
            _ => (0, 1),
        };
        let flags = if self.runs.depth == 4 {
            SKIPS_ZEROS | DOUBLES_LONE_PIXELS | JOINS_PAIRS
        } else {
            SKIPS_ZEROS
        };
        self.fitter.settings[HABITS] = self.fitter.settings[HABITS] & flags | kind;
        let [run, absolute] = [self.longest_run, self.longest_absolute]
            .map(|longest| longest.map(|pixels| pixels.div_ceil(unit_pixels)));
        self.fitter.fit(parsed, packed, |_| {
            let mut guesses = run_rule_guesses(LONGEST, run, absolute);
            guesses.extend([0, 1, 3, 7].map(|padding| (ROW_PADDING, padding)));
            guesses.extend((0..=flags).map(|habits| (HABITS, habits | kind)));
            guesses
        })
    }

    fn restart(&mut self) {
        self.fitter.restart();
        (self.rows_left, self.x) = (self.rows, 0);
    }
}
