//! Checks a `.cse` file against its original, by restoring it as a user would.

use super::cutter::Cutter;
use super::{Content, Job, Options, decompress, sniff};
use crate::error::{Error, Result};
use crate::formats;
use std::io::{self, BufRead, BufReader, Read, Write};

/// Whether `compressed` gives `original` back: its bytes for Netpbm, and its samples and kept
/// metadata for other formats. Progress counts the bytes of `compressed`. For an original that
/// cannot be read again, use [`test`](super::test), which compares its checksum.
pub fn restores(original: &mut dyn Read, compressed: &mut dyn Read, job: Job) -> Result<bool> {
    let mut start = Vec::new();
    original.take(formats::SNIFFED as u64).read_to_end(&mut start).map_err(Error::Read)?;
    let content = sniff(&mut &start[..])?;
    let mut original = start.chain(original);
    if matches!(content, Content::Image(format) if !format.is_exact()) {
        let mut restored = Vec::new();
        decompress(compressed, &mut restored, None, job)?;
        return has_same_content(&mut original, &mut &restored[..], job.options.max_pixels);
    }
    let mut comparison = Comparison { expected: BufReader::new(original), same: true };
    match decompress(compressed, &mut comparison, None, job) {
        Err(Error::Write(error)) => return Err(Error::Read(error)),
        outcome => outcome?,
    };
    let at_end = comparison.expected.fill_buf().map_err(Error::Read)?.is_empty();
    Ok(comparison.same && at_end)
}

fn has_same_content(
    original: &mut dyn Read,
    restored: &mut dyn Read,
    max_pixels: u64,
) -> Result<bool> {
    let options = Options::default();
    let mut original = Cutter::new(formats::open(original, None, max_pixels)?.1, &options);
    let mut restored = Cutter::new(formats::open(restored, None, max_pixels)?.1, &options);
    loop {
        match (original.next_cut()?, restored.next_cut()?) {
            (None, None) => return Ok(true),
            (Some(expected), Some(found)) if expected.record == found.record => {}
            _ => return Ok(false),
        }
    }
}

/// Compares what is written to it with a stream. It fails only if that cannot be read.
struct Comparison<R> {
    expected: R,
    same: bool,
}

impl<R: BufRead> Write for Comparison<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let expected = self.expected.fill_buf()?;
        let count = bytes.len().min(expected.len());
        if count == 0 {
            self.same &= bytes.is_empty();
            return Ok(bytes.len());
        }
        self.same &= bytes[..count] == expected[..count];
        self.expected.consume(count);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
