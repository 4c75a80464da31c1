//! Writes group 4, the only fax coding that a page comes back in.

use super::{changes_above, two_changes};
use crate::formats::pages::stride;
use crate::raster::Shape;
use fax::maps::{EOL, Mode, black, mode, white};
use fax::{BitWriter, VecWriter};

/// Codes packed rows in group 4.
pub fn encode(rows: &[u8], shape: Shape) -> Vec<u8> {
    let (mut codes, mut above) = (Codes(VecWriter::new()), Vec::new());
    for row in rows.chunks(stride(shape)) {
        let line = trace(row, shape.width);
        codes.line_below(&line, &above, shape.width);
        above = line;
    }
    codes.put([EOL, EOL]);
    codes.0.finish()
}

/// The line of a packed row.
fn trace(row: &[u8], width: usize) -> Vec<usize> {
    let (mut line, mut before) = (Vec::new(), 0);
    for (&byte, left) in row.iter().zip((0..).step_by(8)) {
        let changes = byte ^ (byte >> 1 | before << 7);
        if changes != 0 {
            line.extend((left..width.min(left + 8)).filter(|x| changes << (x % 8) >= 0x80));
        }
        before = byte;
    }
    line
}

struct Codes(VecWriter);

impl Codes {
    fn put(&mut self, codes: impl IntoIterator<Item = fax::Bits>) {
        for code in codes {
            let Ok(()) = self.0.write(code);
        }
    }

    /// Codes the run that follows `changes` changes of colour.
    fn run(&mut self, length: usize, changes: usize) {
        const LONGEST: usize = 2560;
        let table = if changes.is_multiple_of(2) { &white::ENTRIES } else { &black::ENTRIES };
        // The table has the lengths below 64, then the multiples of 64.
        let multiples = std::iter::repeat_n(LONGEST, length / LONGEST).chain([length % LONGEST]);
        self.put(multiples.filter(|&part| part >= 64).map(|part| table[63 + part / 64].1));
        self.put([table[length % 64].1]);
    }

    fn line_below(&mut self, line: &[usize], above: &[usize], width: usize) {
        let (mut changes, mut reached) = (0, None);
        while reached < Some(width) {
            let [a1, a2] = two_changes(line, changes, width);
            let [b1, b2] = changes_above(above, reached, changes, width);
            (changes, reached) = if b2 < a1 {
                self.put(mode::encode(Mode::Pass));
                (changes, Some(b2))
            } else if a1.abs_diff(b1) <= 3 {
                self.put(mode::encode(Mode::Vertical(a1.wrapping_sub(b1) as i8)));
                (changes + 1, Some(a1))
            } else {
                self.put(mode::encode(Mode::Horizontal));
                self.run(a1 - reached.unwrap_or(0), changes);
                self.run(a2 - a1, changes + 1);
                (changes + 2, Some(a2))
            };
        }
    }
}
