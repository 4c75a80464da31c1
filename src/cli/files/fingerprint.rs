//! Takes the length and checksum of what is written, so that the file can be read back against them.

use std::fs::File;
use std::io::{self, Write};

use crate::stream::Fingerprint;

/// Of the file from its present position on.
pub fn fingerprint(mut file: &File) -> io::Result<Fingerprint> {
    let mut found = Fingerprinted::new(io::sink());
    io::copy(&mut file, &mut found)?;
    Ok(found.finish())
}

/// A writer that takes the fingerprint of what passes through it.
pub struct Fingerprinted<W> {
    inner: W,
    length: u64,
    hasher: crc32fast::Hasher,
}

impl<W> Fingerprinted<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, length: 0, hasher: crc32fast::Hasher::new() }
    }

    pub fn finish(self) -> Fingerprint {
        self.into_parts().1
    }

    pub fn into_parts(self) -> (W, Fingerprint) {
        (self.inner, Fingerprint { length: self.length, checksum: self.hasher.finalize() })
    }
}

impl<W: Write> Write for Fingerprinted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        self.length += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
