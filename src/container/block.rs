//! The header of a block: all but the payloads of its groups, which follow it.

use super::limits::BlockLimits;
use super::preamble::Preamble;
use super::section::Section;
use crate::error::{Error, Result};
use crate::stream::{Fields, PutFields};
use std::io::Read;

// The flags in the number that opens a header. The rest of that number counts the groups.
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

/// The length and checksum of a group's payload, by which it can be passed over or read alone.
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

/// The header of a block, which gives one stretch of the original.
#[derive(Clone, Default)]
pub struct Block {
    /// Where its bytes start in the original.
    pub start: u64,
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

    /// The header as it stands at `offset` in a file of the current version.
    ///
    /// Every block opens with the preamble, as a mark by which a reader finds it after damage. A
    /// block that is not the first also names its offset, which tells it from the blocks of another
    /// `.cse` file that lies among the literals.
    pub fn to_bytes(&self, preamble: Preamble, offset: u64) -> Vec<u8> {
        let mut bytes = preamble.to_bytes();
        if offset > 0 {
            bytes.put_number(offset);
            bytes.put_number(self.start);
        }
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
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads the fields between a block's mark and its checksum.
    pub(super) fn read(input: &mut impl Read, start: u64, limits: &BlockLimits) -> Result<Self> {
        let opening = input.within(0..=limits.entries << FLAG_BITS | LAST | RESETS)?;
        let length = input.number()?;
        let sections = Sections {
            directory: Section::read(input, limits.directory_bytes)?,
            script: Section::read(input, limits.script_bytes)?,
            corrections: Section::read(input, limits.correction_bytes)?,
            literals: Section::read(input, limits.literal_bytes)?,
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
        Ok(Self { start, length, resets: opening & RESETS != 0, sections, stamps, checksum })
    }
}
