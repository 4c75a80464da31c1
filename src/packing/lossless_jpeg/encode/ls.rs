//! Reads the rows of JPEG-LS, by giving the writer's own loop codes that read.

use super::RowReader;
use super::bits::UnstuffingReader;
use crate::packing::lossless_jpeg::ls::{Codes, Golomb, LsCoder};
use crate::packing::lossless_jpeg::scan::RowWriter;
use crate::packing::piece::Unfit;

struct CodeReader<'a> {
    bits: UnstuffingReader<'a>,
    /// Whether a writer would have written all that was read.
    is_right: bool,
}

impl Codes for CodeReader<'_> {
    const READS: bool = true;

    #[inline(always)]
    fn bits(&mut self, _: u32, count: u32) -> u32 {
        self.bits.refill();
        self.bits.take(count)
    }

    #[inline(always)]
    fn golomb(&mut self, _: u32, Golomb { low_bits, escape, full_bits }: Golomb) -> u32 {
        self.bits.refill();
        let zeros = self.bits.peek().leading_zeros();
        if zeros < escape.min(32) {
            self.bits.skip(zeros + 1);
            return zeros << low_bits | self.bits.take(low_bits);
        }
        self.bits.skip(zeros.min(escape) + 1);
        if zeros < escape {
            return zeros << low_bits | self.bits(0, low_bits);
        }
        let value = self.bits(0, full_bits) + 1;
        self.check(zeros == escape && value >> low_bits >= escape);
        value
    }

    #[inline(always)]
    fn check(&mut self, is_right: bool) {
        self.is_right &= is_right;
    }
}

impl RowReader for LsCoder {
    type Writer = Self;

    fn restart(&mut self) {
        RowWriter::restart(self);
    }

    fn read(&mut self, bits: &mut UnstuffingReader, row: &mut [u16]) -> Result<Vec<u8>, Unfit> {
        let mut codes = CodeReader { bits: *bits, is_right: true };
        self.code(&mut codes, |line, component| match row.len() / line.len() {
            1 => row.copy_from_slice(line),
            step => {
                let pixels = row.chunks_exact_mut(step);
                line.iter().zip(pixels).for_each(|(&own, pixel)| pixel[component] = own)
            }
        });
        *bits = codes.bits;
        let fault = Unfit::Broken("it has a code that JPEG-LS does not allow");
        codes.is_right.then(Vec::new).ok_or(fault)
    }
}
