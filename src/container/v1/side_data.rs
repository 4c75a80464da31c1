//! A block of side data in a record: as it is, or deflated where that is shorter.

use crate::container::limits::{MAX_SIDE_DATA, check_side_data};
use crate::error::{Error, Result};
use crate::stream::Fields;
use flate2::bufread::DeflateDecoder;
use std::io::Read;

#[derive(Default)]
pub struct SideData {
    deflated: bool,
    bytes: Vec<u8>,
}

impl SideData {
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

    pub fn read(input: &mut impl Read) -> Result<Self> {
        let prefix = input.number()?;
        if prefix >> 1 > MAX_SIDE_DATA as u64 {
            return Err(Error::damaged("a block of side data is longer than the limit"));
        }
        Ok(Self { deflated: prefix & 1 != 0, bytes: input.exactly(prefix >> 1)? })
    }
}
