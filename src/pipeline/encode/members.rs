//! The members of a tar archive, as the encoder records them: where each starts and ends, which are
//! copies of an earlier one, and their names for the index.

use super::walker::Walker;
use crate::container::members::{MEMBER_ALIGNMENT, MemberData, MemberList, MemberRecord};
use crate::error::Result;
use crate::locate::{CopyRole, TarEvent, TarMember};
use crate::pipeline::archive::{MemberKind, describe};
use crate::stream::{CHUNK, Spool, View};

/// Where a member starts or ends. Each offset is in the original.
#[derive(Clone)]
pub enum Boundary {
    /// `length` is that of the header, and of the data too if they are a copy.
    Start { offset: u64, length: u64, record: MemberRecord },
    /// `offset` is before the member's zero padding. The outlet fills in the checksum later.
    End { offset: u64, checksum: u32 },
}

impl Boundary {
    pub fn offset(&self) -> u64 {
        let (Self::Start { offset, .. } | Self::End { offset, .. }) = *self;
        offset
    }
}

/// The members that start or end in a byte range of the original.
#[derive(Clone, Default)]
pub struct MemberBoundaries {
    /// How many members start before the range.
    pub first: usize,
    pub boundaries: Vec<Boundary>,
    /// How many members start in the range, and the length of all their headers.
    pub count: usize,
    pub header_bytes: usize,
}

impl MemberBoundaries {
    /// An empty list for the next range, which continues the numbering.
    pub fn successor(&self) -> Self {
        Self { first: self.first + self.count, ..Self::default() }
    }

    pub fn push(&mut self, boundary: Boundary) {
        if let Boundary::Start { record, .. } = &boundary {
            (self.count, self.header_bytes) =
                (self.count + 1, self.header_bytes + record.header.len());
        }
        self.boundaries.push(boundary);
    }

    pub fn records(&self) -> impl Iterator<Item = &MemberRecord> {
        self.boundaries.iter().filter_map(|boundary| match boundary {
            Boundary::Start { record, .. } => Some(record),
            Boundary::End { .. } => None,
        })
    }

    pub fn to_list(&self) -> MemberList {
        let checksums = self.boundaries.iter().filter_map(|boundary| match *boundary {
            Boundary::End { checksum, .. } => Some(checksum),
            Boundary::Start { .. } => None,
        });
        let (records, checksums) = (self.records().cloned().collect(), checksums.collect());
        MemberList { first: self.first, records, checksums, names: Vec::new() }
    }
}

impl Walker<'_, '_> {
    pub fn take_tar_event(&mut self, file: View, event: TarEvent) -> Result<()> {
        match event {
            _ if self.shared.draft.script.block.members.is_none() => Ok(()),
            TarEvent::Start(member) => self.start_member(file, member),
            TarEvent::End(member) => self.end_member(file, member),
            TarEvent::Irregular => self.shared.draft.stop_listing_members(),
        }
    }

    /// Records the start of a member of the outermost archive, and codes its header. It codes the data
    /// too if they are a copy.
    fn start_member(&mut self, file: View, member: &TarMember) -> Result<()> {
        self.literals_to(member.start)?;
        let header = file.read(member.start, (member.data.start - member.start) as usize)?;
        let size = member.data.end - member.data.start;
        let Some(described) =
            describe(&header).filter(|own| own.kind != MemberKind::File || own.bytes == size)
        else {
            return self.shared.draft.stop_listing_members();
        };
        let (stored, mut length) = (file.slice(member.data.clone()), header.len() as u64);
        let data = match member.role {
            CopyRole::Original => {
                self.shared.kept = Spool::of_all(&mut { stored })?;
                MemberData::Kept(self.shared.kept.length())
            }
            CopyRole::Copy if are_equal(stored, View::of(&self.shared.kept))? => {
                length += self.shared.kept.length();
                MemberData::Copy
            }
            _ => MemberData::Own,
        };
        let record = MemberRecord { header, data, first_page: self.shared.pages };
        self.shared.draft.start_member(record, length, described.path)?;
        self.advance(length);
        Ok(())
    }

    /// Codes what is left of a member, and records its end unless the file is cut short in it.
    fn end_member(&mut self, file: View, member: &TarMember) -> Result<()> {
        let end = member.data.end.checked_next_multiple_of(MEMBER_ALIGNMENT).unwrap_or(u64::MAX);
        if !self.literals_to(member.data.end)? || !file.reaches(end)? {
            return Ok(());
        }
        if file.read(self.position, (end - self.position) as usize)?.iter().any(|&byte| byte != 0) {
            self.literals_to(end)?;
        }
        self.shared.draft.script.boundary(Boundary::End { offset: self.position, checksum: 0 });
        self.advance(end - self.position);
        Ok(())
    }
}

fn are_equal(first: View, second: View) -> Result<bool> {
    for offset in (0..).step_by(CHUNK) {
        let bytes = first.read(offset, CHUNK)?;
        if bytes != second.read(offset, CHUNK)? {
            return Ok(false);
        } else if bytes.len() < CHUNK {
            break;
        }
    }
    Ok(true)
}
