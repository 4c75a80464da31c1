//! The numbers and byte strings that records and side data are made of.
//!
//! A length is never trusted: memory grows only with the bytes that are really there.

use crate::error::{Error, Result};
use std::io::{ErrorKind, Read};

/// The most memory to set aside on the word of a length.
const TRUSTED_LENGTH: u64 = 1 << 20;

pub(super) fn truncated() -> Error {
    Error::damaged("it ends early; the file is truncated")
}

/// Reads fields from a `.cse` file, or from a slice of its side data.
pub trait Fields: Read + Sized {
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        match self.read_exact(&mut bytes) {
            Ok(()) => Ok(bytes),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(truncated()),
            Err(error) => Err(Error::Read(error)),
        }
    }

    fn byte(&mut self) -> Result<u8> {
        Ok(self.array::<1>()?[0])
    }

    /// Reads a number below 2⁶³, seven bits to a byte, lowest first.
    fn number(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(Error::damaged("a number is too long"))
    }

    /// Reads a number that must fit the type asked for.
    fn small<T: TryFrom<u64>>(&mut self) -> Result<T> {
        T::try_from(self.number()?).map_err(|_| Error::damaged("a number is out of range"))
    }

    fn exactly(&mut self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length.min(TRUSTED_LENGTH) as usize);
        self.take(length).read_to_end(&mut bytes).map_err(Error::Read)?;
        if (bytes.len() as u64) < length { Err(truncated()) } else { Ok(bytes) }
    }

    /// Reads a length, then that many bytes.
    fn string(&mut self) -> Result<Vec<u8>> {
        let length = self.number()?;
        self.exactly(length)
    }
}

impl<R: Read> Fields for R {}

/// Writes what [`Fields`] reads.
pub trait PutFields {
    fn put_number(&mut self, number: u64);
    fn put_string(&mut self, bytes: &[u8]);
}

impl PutFields for Vec<u8> {
    fn put_number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.push(number as u8);
    }

    fn put_string(&mut self, bytes: &[u8]) {
        self.put_number(bytes.len() as u64);
        self.extend_from_slice(bytes);
    }
}
