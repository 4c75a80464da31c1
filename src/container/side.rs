//! A block of side data in a record: as it is, or deflated where that is shorter.

use super::limits::{MAX_SIDE_DATA, check_side_data};
use super::{Fields, PutFields};
use crate::error::{Error, Result};
use flate2::Compression;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};
use std::io::Read;

/// Anything shorter gains too little to be worth setting up a compressor.
const LEAST_DEFLATED: usize = 24;

#[derive(Default)]
pub struct Block {
    deflated: bool,
    bytes: Vec<u8>,
}

impl Block {
    pub fn pack(bytes: Vec<u8>) -> Result<Self> {
        check_side_data(bytes.len())?;
        if bytes.len() >= LEAST_DEFLATED {
            let mut packed = Vec::new();
            let mut encoder = DeflateEncoder::new(&bytes[..], Compression::default());
            encoder.read_to_end(&mut packed).map_err(Error::Write)?;
            if packed.len() < bytes.len() {
                return Ok(Self { deflated: true, bytes: packed });
            }
        }
        Ok(Self { deflated: false, bytes })
    }

    pub fn unpack(self) -> Result<Vec<u8>> {
        if !self.deflated {
            return Ok(self.bytes);
        }
        let mut bytes = Vec::new();
        let mut decoder = DeflateDecoder::new(&self.bytes[..]).take(MAX_SIDE_DATA as u64 + 1);
        decoder.read_to_end(&mut bytes).map_err(|_| Error::damaged("bad deflated side data"))?;
        check_side_data(bytes.len())?;
        Ok(bytes)
    }

    pub fn stored_length(&self) -> usize {
        self.bytes.len()
    }

    pub fn write(&self, output: &mut Vec<u8>) {
        output.put_number((self.bytes.len() as u64) << 1 | u64::from(self.deflated));
        output.extend_from_slice(&self.bytes);
    }

    pub fn read(input: &mut impl Read) -> Result<Self> {
        let prefix = input.number()?;
        if prefix >> 1 > MAX_SIDE_DATA as u64 {
            return Err(Error::damaged("a block of side data is longer than the limit"));
        }
        Ok(Self { deflated: prefix & 1 != 0, bytes: input.exactly(prefix >> 1)? })
    }
}
