//! The header of a block: all but the payloads of its groups, which follow it.

use super::limits::{
    BLOCK_ENTRIES, CORRECTION_BYTES, DIRECTORY_BYTES, LITERAL_BYTES, SCRIPT_BYTES,
};
use super::section::Section;
use crate::error::{Error, Result};
use crate::stream::{Fields, PutFields};
use std::io::Read;

const LAST: usize = 1;
const RESETS: usize = 2;
const FLAG_BITS: usize = 2;

#[derive(Clone, Default)]
pub struct Sections {
    pub directory: Section,
    pub script: Section,
    pub corrections: Section,
    pub literals: Section,
}

/// What a header says of a payload, so that it can be passed over or read alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub length: u64,
    checksum: u32,
}

impl Stamp {
    pub fn of(payload: &[u8]) -> Self {
        Self { length: payload.len() as u64, checksum: crc32fast::hash(payload) }
    }

    pub fn check(self, payload: &[u8]) -> Result<()> {
        match Self::of(payload) {
            found if found == self => Ok(()),
            found if found.length < self.length => Err(crate::stream::fields::truncated()),
            _ => Err(Error::damaged("the checksum of a group of pixels is wrong")),
        }
    }
}

#[derive(Clone, Default)]
pub struct Block {
    /// How many bytes of the original it gives.
    pub length: u64,
    /// Whether the steps that earlier blocks left open are dropped, with all that waits in them.
    pub resets: bool,
    pub sections: Sections,
    /// One for each group.
    pub stamps: Vec<Stamp>,
    /// Of the whole original. Only the last block has it.
    pub checksum: Option<u32>,
}

impl Block {
    pub fn is_last(&self) -> bool {
        self.checksum.is_some()
    }

    pub fn payload_bytes(&self) -> u64 {
        self.stamps.iter().map(|stamp| stamp.length).sum()
    }

    /// In the file, with its checksum and payloads.
    pub fn stored_length(&self) -> u64 {
        self.to_bytes().len() as u64 + 4 + self.payload_bytes()
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let flags = usize::from(self.is_last()) * LAST + usize::from(self.resets) * RESETS;
        bytes.put_sizes(&[self.stamps.len() << FLAG_BITS | flags]);
        bytes.put_number(self.length);
        let Sections { directory, script, corrections, literals } = &self.sections;
        [directory, script, corrections, literals]
            .iter()
            .for_each(|section| section.write(&mut bytes));
        for stamp in &self.stamps {
            bytes.put_number(stamp.length);
            bytes.extend(stamp.checksum.to_le_bytes());
        }
        bytes.extend(self.checksum.into_iter().flat_map(u32::to_le_bytes));
        bytes
    }

    pub(super) fn read(input: &mut impl Read) -> Result<Self> {
        let opening = input.within(0..=BLOCK_ENTRIES << FLAG_BITS | LAST | RESETS)?;
        let length = input.number()?;
        let sections = Sections {
            directory: Section::read(input, DIRECTORY_BYTES)?,
            script: Section::read(input, SCRIPT_BYTES)?,
            corrections: Section::read(input, CORRECTION_BYTES)?,
            literals: Section::read(input, LITERAL_BYTES)?,
        };
        let stamp = |_| {
            Ok(Stamp {
                length: input.small::<u32>()?.into(),
                checksum: u32::from_le_bytes(input.array()?),
            })
        };
        let stamps = (0..opening >> FLAG_BITS).map(stamp).collect::<Result<_>>()?;
        let checksum =
            (opening & LAST != 0).then(|| input.array()).transpose()?.map(u32::from_le_bytes);
        Ok(Self { length, resets: opening & RESETS != 0, sections, stamps, checksum })
    }
}
