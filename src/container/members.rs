//! The fifth section of a block, which only the `.cse` file of a tar archive has: the headers of the
//! members that start in the block, and the checksums of those that end in it.
//!
//! It lies at the front of the block under a checksum of its own, so an archive can be listed without
//! reading the rest. The format does not look inside a header.

use super::limits::addressable;
use crate::error::{Error, Result};
use crate::stream::{Fields, PutFields};

/// The size of a tar block. A member is padded with zeros to a multiple of it.
pub const MEMBER_ALIGNMENT: u64 = 512;

// The codes of [`MemberData`].
const OWN: u64 = 0;
const KEPT: u64 = 1;
const COPY: u64 = 2;

/// Where the data of a member come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemberData {
    /// The script produces them.
    Own,
    /// The script produces them, and a reader keeps this many bytes for the copies that follow.
    Kept(u64),
    /// They repeat the data of the last `Kept` member.
    Copy,
}

/// A tar member that starts in the block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MemberRecord {
    /// All the bytes before the member's data, extended headers included.
    pub header: Vec<u8>,
    pub data: MemberData,
    /// The total number of pages in the earlier members.
    pub first_page: usize,
}

/// The contents of a block's section of members.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MemberList {
    /// The number of the member that the first record, or the first name, belongs to. The first
    /// member of an archive has 0.
    pub first: usize,
    pub records: Vec<MemberRecord>,
    /// The CRC-32 of the header and data of each member that ends in the block.
    pub checksums: Vec<u32>,
    /// Only the blocks that end the file have names. Those blocks are the *index*, which gives every
    /// member's path a second time, so that the members of a lost block can be named.
    pub names: Vec<Vec<u8>>,
}

impl MemberList {
    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut bytes, mut page) = (Vec::new(), 0);
        bytes.put_sizes(&[self.first, self.records.len(), self.checksums.len()]);
        for record in &self.records {
            bytes.put_relative(record.first_page, std::mem::replace(&mut page, record.first_page));
            match record.data {
                MemberData::Own => bytes.put_number(OWN),
                MemberData::Kept(length) => {
                    [KEPT, length].into_iter().for_each(|number| bytes.put_number(number))
                }
                MemberData::Copy => bytes.put_number(COPY),
            }
            bytes.put_string(&record.header);
        }
        bytes.extend(self.checksums.iter().flat_map(|checksum| checksum.to_le_bytes()));
        self.names.iter().for_each(|name| bytes.put_string(name));
        bytes
    }

    /// `most` bounds the records, the checksums and the names, each.
    pub fn read(mut bytes: &[u8], most: usize) -> Result<Self> {
        let first: u32 = bytes.small()?;
        addressable(u64::from(first) + most as u64 + 1, || format!("it has {first} members"))?;
        let mut list = Self { first: first as usize, ..Self::default() };
        let (records, checksums, mut first_page) =
            (bytes.within(0..=most)?, bytes.within(0..=most)?, 0);
        for _ in 0..records {
            first_page = bytes.relative(first_page)?;
            let data = match bytes.number()? {
                OWN => MemberData::Own,
                KEPT => MemberData::Kept(bytes.number()?),
                COPY => MemberData::Copy,
                _ => return Err(Error::damaged("a member is of an unknown kind")),
            };
            list.records.push(MemberRecord { header: bytes.string()?, data, first_page });
        }
        list.checksums =
            (0..checksums).map(|_| bytes.array().map(u32::from_le_bytes)).collect::<Result<_>>()?;
        while !bytes.is_empty() && list.names.len() < most {
            list.names.push(bytes.string()?);
        }
        if bytes.is_empty() { Ok(list) } else { Err(Error::damaged("a block has too many names")) }
    }
}
