//! Varints and byte strings: the fields of which headers, directories and scripts are made.
//!
//! A length is never trusted: memory grows only with the bytes that are really there.

use crate::error::{Error, Result};
use std::io::{ErrorKind, Read};
use std::ops::RangeInclusive;

/// The most memory to reserve for a length that was read from the input, before its bytes have arrived.
const TRUSTED_LENGTH: u64 = 1 << 20;

pub fn truncated() -> Error {
    Error::damaged("it ends early; the file is truncated")
}

pub fn out_of_range() -> Error {
    Error::damaged("a number is out of range")
}

/// Reads fields from a `.cse` file, or from a slice of one of its sections.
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

    /// Reads an unsigned LEB128 varint below 2⁶³: seven bits to a byte, lowest first.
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
        T::try_from(self.number()?).map_err(|_| out_of_range())
    }

    /// Reads a number that was written as its zigzag-coded difference from `base`.
    fn relative(&mut self, base: usize) -> Result<usize> {
        let number = self.number()?;
        let difference = (number >> 1) as i64 ^ -((number & 1) as i64);
        let sum = isize::try_from(difference).ok().and_then(|step| base.checked_add_signed(step));
        sum.ok_or_else(out_of_range)
    }

    /// Reads a number that must lie in a range.
    fn within(&mut self, range: RangeInclusive<usize>) -> Result<usize> {
        Some(self.small()?).filter(|number| range.contains(number)).ok_or_else(out_of_range)
    }

    /// Reads an index into `choices`, and returns that choice.
    fn one_of<T: Copy>(&mut self, choices: &[T]) -> Result<T> {
        choices.get(self.small::<usize>()?).copied().ok_or_else(out_of_range)
    }

    fn flag(&mut self) -> Result<bool> {
        self.one_of(&[false, true])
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

    fn put_sizes(&mut self, sizes: &[usize]) {
        sizes.iter().for_each(|&size| self.put_number(size as u64));
    }

    fn put_relative(&mut self, number: usize, base: usize) {
        let difference = number as i64 - base as i64;
        self.put_number((difference << 1 ^ difference >> 63) as u64);
    }

    fn put_one_of<T: PartialEq>(&mut self, choice: T, choices: &[T]) {
        self.put_number(choices.iter().take_while(|&other| *other != choice).count() as u64);
    }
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
