//! The header of a block: everything but the payloads of its groups, which follow it in the file.

use super::input::ChecksummedInput;
use super::limits::BlockLimits;
use super::preamble::Preamble;
use super::section::Section;
use crate::error::{Error, Result};
use crate::stream::{Fields, PutFields};
use crate::version::{Capability, Version};
use crc32fast::Hasher;

// The flags in the low bits of a header's first number. Its higher bits count the groups.
const LAST: usize = 1;
const RESETS: usize = 2;
const LISTS_MEMBERS: usize = 4;
const FLAG_BITS: usize = 3;
/// Format 2 has only the first two flags.
const FORMAT_2_FLAG_BITS: usize = 2;

/// The sections of a block's header. `container/mod.rs` says what each is for.
#[derive(Clone, Default)]
pub struct Sections {
    pub directory: Section,
    /// Only in the blocks of a tar archive whose members are listed.
    pub members: Option<Section>,
    pub script: Section,
    pub corrections: Section,
    pub literals: Section,
}

impl Sections {
    pub fn stored_bytes(&self) -> usize {
        let always = [&self.directory, &self.script, &self.corrections, &self.literals];
        always.into_iter().chain(&self.members).map(|section| section.stored.len()).sum()
    }
}

/// The length and checksum of a group's payload, by which it can be passed over or read alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PayloadCheck {
    pub length: u64,
    checksum: u32,
}

impl PayloadCheck {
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

/// The header of a block. A block restores one contiguous byte range of the original.
#[derive(Clone, Default)]
pub struct Block {
    /// Where that range starts in the original.
    pub start: u64,
    /// The length of that range.
    pub length: u64,
    /// Whether a decoder first drops the steps that earlier blocks left open, and their buffered bytes.
    pub resets: bool,
    pub sections: Sections,
    /// The length and checksum of each group's payload.
    pub stamps: Vec<PayloadCheck>,
    /// The CRC-32 of the whole original. Only the last block has it.
    pub checksum: Option<u32>,
}

impl Block {
    pub fn is_last(&self) -> bool {
        self.checksum.is_some()
    }

    pub fn payload_bytes(&self) -> u64 {
        self.stamps.iter().map(|stamp| stamp.length).sum()
    }

    /// Serialises the header in the current version, for a block at `offset` in the `.cse` file.
    ///
    /// Every block opens with a *mark*, by which a reader finds it after damage: a copy of the
    /// preamble and, except in the first block, the block's own offset. The offset tells it from
    /// the blocks of another `.cse` file that lies among the literals.
    pub fn to_bytes(&self, preamble: Preamble, offset: u64) -> Vec<u8> {
        let mut bytes = preamble.to_bytes();
        if offset > 0 {
            bytes.put_number(offset);
            bytes.put_number(self.start);
        }
        let Sections { directory, members, script, corrections, literals } = &self.sections;
        let flags =
            [(self.is_last(), LAST), (self.resets, RESETS), (members.is_some(), LISTS_MEMBERS)];
        let flags: usize = flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum();
        bytes.put_sizes(&[self.stamps.len() << FLAG_BITS | flags]);
        bytes.put_number(self.length);
        directory.write(&mut bytes);

        let mut rest = Vec::new();
        [script, corrections, literals].iter().for_each(|section| section.write(&mut rest));
        for stamp in &self.stamps {
            rest.put_number(stamp.length);
            rest.extend(stamp.checksum.to_le_bytes());
        }
        rest.extend(self.checksum.into_iter().flat_map(u32::to_le_bytes));

        if let Some(members) = members {
            members.write(&mut bytes);
            bytes.put_number(rest.len() as u64 + 4 + self.payload_bytes());
        }
        let mut checksum = Hasher::new();
        checksum.update(&bytes);
        bytes.extend(members.iter().flat_map(|_| checksum.clone().finalize().to_le_bytes()));
        checksum.update(&rest);
        [&bytes[..], &rest, &checksum.finalize().to_le_bytes()].concat()
    }
}

/// The *front* of a header: the fields before its script. In an archive the front has a checksum of
/// its own, so that members can be listed without reading the rest.
pub(super) struct BlockFront {
    /// The header so far. It lacks the stamps, the checksum, the script, the corrections and the
    /// literals.
    pub block: Block,
    groups: usize,
    pub is_last: bool,
    /// In an archive, the offset at which the block's payloads end.
    pub end: Option<u64>,
}

impl BlockFront {
    /// Reads the front. `input` must be just past the block's mark, and `start` is where the block
    /// starts in the original.
    pub fn read(
        input: &mut ChecksummedInput,
        start: u64,
        version: Version,
        limits: &BlockLimits,
    ) -> Result<Self> {
        let flag_bits =
            if version.has(Capability::Members) { FLAG_BITS } else { FORMAT_2_FLAG_BITS };
        let opening = input.within(0..=((limits.entries + 1) << flag_bits) - 1)?;
        let has = |flag: usize| (opening % (1 << flag_bits)) & flag != 0;
        let mut block =
            Block { start, length: input.number()?, resets: has(RESETS), ..Block::default() };
        block.sections.directory = Section::read(input, limits.directory_bytes)?;
        let mut end = None;
        if has(LISTS_MEMBERS) {
            block.sections.members = Some(Section::read(input, limits.member_bytes)?);
            let rest = input.number()?;
            input.check()?;
            end = Some(input.position().saturating_add(rest));
        }
        Ok(Self { block, groups: opening >> flag_bits, is_last: has(LAST), end })
    }

    /// Reads the rest of the header, and its checksum.
    pub fn read_rest(self, input: &mut ChecksummedInput, limits: &BlockLimits) -> Result<Block> {
        let mut block = self.block;
        block.sections.script = Section::read(input, limits.script_bytes)?;
        block.sections.corrections = Section::read(input, limits.correction_bytes)?;
        block.sections.literals = Section::read(input, limits.literal_bytes)?;
        for _ in 0..self.groups {
            let length = input.small::<u32>()?.into();
            block
                .stamps
                .push(PayloadCheck { length, checksum: u32::from_le_bytes(input.array()?) });
        }
        block.checksum = self.is_last.then(|| input.array()).transpose()?.map(u32::from_le_bytes);
        input.check()?;
        if self.end.is_some_and(|end| end != input.position() + block.payload_bytes()) {
            return Err(Error::damaged("a block is not as long as it says"));
        }
        Ok(block)
    }
}
