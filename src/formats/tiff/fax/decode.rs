//! Reads all four fax codings. Every step takes at least a bit, so a short strip ends soon.

use super::{Coding, changes_above};
use crate::error::{Error, Result};
use crate::formats::pages::{reserve, stride};
use crate::raster::Shape;
use fax::BitReader;
use fax::maps::{Mode, black, mode, white};
use std::convert::Infallible;

/// Decodes packed rows. A damaged line is an error: to patch it would be to invent pixels.
pub fn decode(bytes: &[u8], shape: Shape, coding: Coding) -> Result<Vec<u8>> {
    let mut bits = Bits { bytes, at: 0 };
    let (mut rows, mut above) = (Vec::new(), Vec::new());
    for _ in 0..shape.height {
        let line = if bits.begin_line(coding) {
            bits.line_below(&above, shape.width)
        } else {
            bits.line_of_runs(shape.width)
        };
        above = line
            .filter(|_| bits.at <= bytes.len() * 8)
            .ok_or_else(|| Error::malformed("a fax line does not decode; the file is damaged"))?;
        reserve(&mut rows, stride(shape))?;
        paint(&above, shape.width, &mut rows);
    }
    Ok(rows)
}

/// Appends a line as a packed row.
fn paint(line: &[usize], width: usize, rows: &mut Vec<u8>) {
    let start = rows.len();
    rows.resize(start + width.div_ceil(8), 0);
    for run in line.chunks(2) {
        for x in run[0]..*run.get(1).unwrap_or(&width) {
            rows[start + x / 8] |= 0x80 >> (x % 8);
        }
    }
}

/// Adds a change of colour. Two in one place cancel.
fn change(line: &mut Vec<usize>, x: usize) {
    if line.pop_if(|last| *last == x).is_none() {
        line.push(x);
    }
}

/// Bits from the highest of each byte down, and zeros after the last.
struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl BitReader for Bits<'_> {
    type Error = Infallible;

    fn peek(&self, bits: u8) -> Option<u16> {
        let window =
            std::array::from_fn(|index| *self.bytes.get(self.at / 8 + index).unwrap_or(&0));
        Some((u64::from(u32::from_be_bytes(window) << (self.at % 8)) >> (32 - bits)) as u16)
    }

    fn consume(&mut self, bits: u8) -> Result<(), Infallible> {
        self.at += usize::from(bits);
        Ok(())
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        (self.at.wrapping_neg() % 8) as u8
    }
}

impl Bits<'_> {
    fn next_is_set(&mut self) -> bool {
        let bit = self.peek(1);
        self.at += 1;
        bit == Some(1)
    }

    /// Passes what comes before a line, and says whether it is coded against the one above.
    fn begin_line(&mut self, coding: Coding) -> bool {
        match coding {
            Coding::Huffman => self.at = self.at.next_multiple_of(8),
            // An end of line is eleven or more zeros and a one.
            Coding::Group3 | Coding::Group3TwoDimensional if self.peek(11) == Some(0) => {
                while self.at < self.bytes.len() * 8 && !self.next_is_set() {}
            }
            _ => {}
        }
        coding == Coding::Group4 || coding == Coding::Group3TwoDimensional && !self.next_is_set()
    }

    /// Reads the run that starts at `x`, adds the change that ends it, and returns its place.
    fn run(&mut self, line: &mut Vec<usize>, mut x: usize, width: usize) -> Option<usize> {
        loop {
            let is_white = line.len().is_multiple_of(2);
            let part = if is_white { white::decode(self) } else { black::decode(self) }?;
            x = Some(x + usize::from(part)).filter(|&end| end <= width)?;
            if part < 64 {
                change(line, x);
                return Some(x);
            }
        }
    }

    fn line_of_runs(&mut self, width: usize) -> Option<Vec<usize>> {
        let (mut line, mut x) = (Vec::new(), 0);
        while x < width {
            x = self.run(&mut line, x, width)?;
        }
        Some(line)
    }

    fn line_below(&mut self, above: &[usize], width: usize) -> Option<Vec<usize>> {
        // The standard's a0, which starts to the left of the first pixel.
        let (mut line, mut reached) = (Vec::new(), None);
        while reached < Some(width) {
            let [b1, b2] = changes_above(above, reached, line.len(), width);
            let x = reached.unwrap_or(0);
            reached = Some(match mode::decode(self)? {
                Mode::Pass => b2,
                Mode::Vertical(shift) => {
                    let next = b1
                        .checked_add_signed(shift.into())
                        .filter(|next| (x..=width).contains(next))?;
                    change(&mut line, next);
                    next
                }
                Mode::Horizontal => {
                    let middle = self.run(&mut line, x, width)?;
                    self.run(&mut line, middle, width)?
                }
                Mode::Extension | Mode::EOF => return None,
            });
        }
        Some(line)
    }
}
