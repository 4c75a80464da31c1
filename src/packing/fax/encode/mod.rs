//! The unpacker: finds how the lines are aligned, decodes them, and guesses the writer's other
//! settings. A damaged line is an error, since to patch it would be to invent pixels.

mod lines;
mod pieces;

use super::Fax;
use super::packer::{FaxPacker, *};
use crate::packing::piece::{Piece, Unfit, Unpacker};
use crate::packing::walk::encode::{Fitter, Guess, Parsed, window};
use pieces::{Reader, Seen};

pub struct FaxUnpacker {
    fitter: Fitter<FaxPacker, SETTINGS>,
    fax: Fax,
    rows: usize,
    expected_alignment: u32,
    /// None before the first piece.
    reader: Option<Reader>,
}

impl FaxUnpacker {
    pub fn new(fax: Fax, rows: usize) -> Self {
        let fitter = Fitter::new(FaxPacker::new(fax));
        let expected_alignment = if fax.is_byte_aligned { 8 } else { fax.usual_alignment() };
        Self { fitter, fax, rows, expected_alignment, reader: None }
    }

    /// Reads the first piece with the first alignment under which its lines decode.
    fn begin(&self, packed: &[u8], is_all: bool) -> Result<(Reader, Parsed), Unfit> {
        let width = self.fax.checked_width().ok_or(Unfit::Unusual("a fax line is too wide"))?;
        let attempt = |alignment| {
            let is_guessed = alignment != self.expected_alignment;
            let mut reader = Reader::new(self.fax, width, self.rows, alignment, is_guessed);
            reader.piece(packed, is_all).map(|parsed| (reader, parsed))
        };
        attempt(self.expected_alignment).or_else(|unfit| {
            let is_other =
                |&bits: &u32| bits != self.expected_alignment && bits >= self.fax.usual_alignment();
            [1, 8, 16].into_iter().filter(is_other).find_map(|bits| attempt(bits).ok()).ok_or(unfit)
        })
    }
}

impl Unpacker for FaxUnpacker {
    fn unpack(&mut self, packed: &[u8], is_all: bool) -> Result<Piece, Unfit> {
        let (packed, is_all) = window(packed, is_all);
        let (reader, parsed) = match self.reader.take() {
            Some(mut reader) => reader.piece(packed, is_all).map(|parsed| (reader, parsed))?,
            None => self.begin(packed, is_all)?,
        };
        let settings = &mut self.fitter.settings;
        (settings[ENDING], settings[PADDING]) = (reader.ending, reader.padding);
        settings[ALIGNMENT] =
            if reader.alignment == self.fax.usual_alignment() { 0 } else { reader.alignment };
        let reader = self.reader.insert(reader);
        self.fitter.fit(parsed, packed, |_| guesses(&reader.seen))
    }

    fn restart(&mut self) {
        self.fitter.restart();
        self.reader = None;
    }
}

fn guesses(seen: &Seen) -> Vec<Guess> {
    let mut guesses = vec![(OTHER_MARKS, 0), (OTHER_MARKS, 1)];
    if seen.most_fill > 0 {
        // Fill bits may make an EOL end on a byte boundary, do so with its tag bit, or start on
        // one.
        guesses.extend([1, 8, 5].map(|phase| (MARK_PHASE, phase)));
        guesses
            .extend(seen.least_bits.map(|bits| (LEAST_BITS, bits.min(MOST_SETTINGS[LEAST_BITS]))));
    }
    guesses.extend([(MARK_PHASE, 0), (LEAST_BITS, 0), (K, 0), (K, seen.k.unwrap_or(1 << 27))]);
    guesses.extend([(SHORT_LINES, 0), (SHORT_LINES, seen.has_short_lines.into())]);
    guesses.extend([0, 1, 2].map(|fill| (END_FILL, fill)));
    guesses
}
