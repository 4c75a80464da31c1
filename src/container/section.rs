//! One section of a block's header, such as its script or its literals: stored, or as a raw LZMA2
//! stream.

use crate::error::{Error, Result};
use crate::stream::{Fields, PutFields};
use lzma_rust2::Lzma2Reader;
use std::borrow::Cow;
use std::io::Read;

#[derive(Clone, Default)]
pub struct Section {
    pub stored: Vec<u8>,
    /// The length of the content once it is decompressed. `None` if it is stored uncompressed.
    pub unpacked_length: Option<usize>,
}

impl Section {
    /// The LZMA dictionary size for content of this length. It covers all of the content.
    pub fn dictionary_size(length: usize) -> u32 {
        length.next_multiple_of(4096).max(4096) as u32
    }

    pub fn content(&self) -> Result<Cow<'_, [u8]>> {
        let Some(length) = self.unpacked_length else { return Ok(self.stored.as_slice().into()) };
        let mut content = vec![0; length];
        let mut reader = Lzma2Reader::new(&self.stored[..], Self::dictionary_size(length), None);
        reader
            .read_exact(&mut content)
            .map_err(|_| Error::damaged("a section does not decompress"))?;
        Ok(content.into())
    }

    pub(super) fn write(&self, output: &mut Vec<u8>) {
        output.put_number(
            (self.stored.len() as u64) << 1 | u64::from(self.unpacked_length.is_some()),
        );
        output.put_sizes(self.unpacked_length.as_slice());
        output.extend_from_slice(&self.stored);
    }

    pub(super) fn read(input: &mut impl Read, limit: usize) -> Result<Self> {
        let prefix = input.within(0..=2 * limit + 1)?;
        let unpacked_length = (prefix & 1 != 0).then(|| input.within(0..=limit)).transpose()?;
        Ok(Self { stored: input.exactly(prefix as u64 >> 1)?, unpacked_length })
    }
}
