//! Checks a `.cse` file against its original, by restoring it as a user would.

use super::decode::restore;
use super::extract::{Selection, extract, extract_located};
use super::inspect::preamble;
use super::job::{Job, Options};
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::locate::{FileKind, sniff};
use crate::picture::{Image, Pixels, Region};
use crate::stream::{Input, Source, View};
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, Write};

/// Whether `compressed` gives `original` back: its bytes, or, where format 1 did not keep those, all
/// its pages with their samples.
pub fn restores(original: &File, compressed: &File, options: &Options) -> Result<bool> {
    let (preamble, job) = (preamble(Input::File(compressed))?, Job::new(options));
    if preamble.is_exact() {
        return restores_bytes(original, compressed, options);
    }
    let (original, mut expected, mut found) =
        (Source::new(Input::File(original))?, Pages::default(), Pages::default());
    if sniff(View::of(&original))? != (FileKind::Image(preamble.format), false) {
        return Ok(false);
    }
    let (compressed, all) = (Source::new(Input::File(compressed))?, Selection::default());
    extract_located(&original, &all, &mut expected, job)?;
    extract(View::of(&compressed), &all, &mut found, job)?;
    Ok(expected.images == found.images && expected.samples.finish() == found.samples.finish())
}

/// Whether restoring `compressed` gives exactly the bytes of `original`.
pub fn restores_bytes(original: &File, compressed: &File, options: &Options) -> Result<bool> {
    Input::File(original).read_through(|original| {
        let mut comparison = Comparison(BufReader::new(original));
        match restore(Input::File(compressed), &mut comparison, Job::new(options)) {
            Ok(_) => Ok(comparison.0.fill_buf().map_err(Error::Read)?.is_empty()),
            Err(Error::Write(error)) if error.kind() == DIFFERS => Ok(false),
            Err(Error::Write(error)) => Err(Error::Read(error)),
            Err(error) => Err(error),
        }
    })
}

/// Rewords an error from the verification that runs while compressing, whose output is a
/// [`Comparison`].
pub fn verification_failed(error: Error) -> Error {
    match error {
        Error::Write(cause) if cause.kind() != DIFFERS => Error::Read(cause),
        Error::Write(cause) => Error::Damaged(format!("verification failed: {cause}")),
        Error::Damaged(cause) => Error::Damaged(format!("verification failed: {cause}")),
        other => other,
    }
}

/// The pages of a file, with a hash of their samples that does not depend on how they are cut.
#[derive(Default)]
struct Pages {
    images: Vec<Image>,
    samples: DefaultHasher,
}

impl ImageSink for Pages {
    fn begin(&mut self, image: &Image) -> Result<()> {
        self.images.push(image.clone());
        Ok(())
    }

    fn rows(&mut self, pixels: Pixels) -> Result<()> {
        let (whole, mut values) = (Region::whole(pixels.shape()), Vec::new());
        for y in 0..whole.height {
            pixels.read_row(whole.rows(y..y + 1), &mut values);
            values.hash(&mut self.samples);
        }
        Ok(())
    }
}

/// The kind of error that a [`Comparison`] gives for a wrong byte.
const DIFFERS: io::ErrorKind = io::ErrorKind::InvalidData;

/// A writer that accepts only the bytes that it reads from the original.
pub struct Comparison<R>(pub R);

impl<R: BufRead> Write for Comparison<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let expected = self.0.fill_buf()?;
        let count = bytes.len().min(expected.len());
        if count == 0 && !bytes.is_empty() || bytes[..count] != expected[..count] {
            return Err(io::Error::new(DIFFERS, "it does not restore the original"));
        }
        self.0.consume(count);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
