//! Tar archives: V7, ustar, GNU and pax. Each member, sparse or not, is located as a file of its own.
//!
//! Nothing before the member at hand is read again, so an archive of any length streams.

use super::locator::{Locator, truncated};
use super::sniff::sniff;
use crate::error::{Error, Result};
use crate::packing::Step;
use crate::packing::encode::tar::{
    BLOCK_IS_EXTENDED, HEADER_IS_EXTENDED, SIZE, TAR_BLOCK, TYPE, decimal, is_header, pax_records,
    tar_number,
};
use crate::packing::sparse::encode::SparseMap;
use crate::picture::Extra;
use crate::stream::View;
use std::ops::Range;

/// How much is read of a pax header, or of the map of a sparse member.
const LONGEST_METADATA: usize = 1 << 20;

/// Locates what a member holds.
type LocateMember = fn(&mut Locator, View) -> Result<()>;

/// How a member's data relate to those of its neighbours. `cse2d archive` puts the copies of a file
/// right behind it, and says so in a pax comment, which other programs ignore.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum CopyRole {
    #[default]
    None,
    /// Copies of it follow.
    Original,
    /// It is meant to equal the last original, and holds no pages of its own.
    Copy,
}

impl CopyRole {
    pub fn pax_comment(self) -> Option<&'static [u8]> {
        match self {
            Self::None => None,
            Self::Original => Some(b"cse2d: copies follow"),
            Self::Copy => Some(b"cse2d: a copy"),
        }
    }
}

/// A member whose data lie in one piece after its headers.
pub struct TarMember {
    /// Where its first header starts.
    pub start: u64,
    pub data: Range<u64>,
    pub role: CopyRole,
}

pub enum TarEvent<'a> {
    Start(&'a TarMember),
    /// All that its data hold has been reported.
    End(&'a TarMember),
    /// What follows cannot be read from a member's own bytes alone: a sparse member, a global header,
    /// very long headers or damage.
    Irregular,
}

/// What the extended headers so far say of the next member.
#[derive(Default)]
struct Announced {
    /// Where the first of them starts, unless that is too far back to be read again.
    start: Option<u64>,
    size: Option<u64>,
    /// Where the pax header starts that calls it sparse.
    sparse_start: Option<u64>,
    role: CopyRole,
}

impl Announced {
    /// Takes in the records of the pax header at `start`.
    fn read(&mut self, records: &[u8], start: u64) {
        let value = |wanted: &[u8]| {
            pax_records(records).flatten().find(|(key, _)| *key == wanted).map(|(_, value)| value)
        };
        self.size = value(b"size").and_then(decimal);
        self.sparse_start = pax_records(records)
            .flatten()
            .any(|(key, _)| key.starts_with(b"GNU.sparse."))
            .then_some(start);
        let mut roles = [CopyRole::Original, CopyRole::Copy].into_iter();
        self.role = roles.find(|role| role.pax_comment() == value(b"comment")).unwrap_or_default();
    }
}

/// V7 has no signature, so the checksum serves as one.
pub fn is_tar(start: &[u8]) -> bool {
    start.first_chunk().and_then(Header::of).is_some()
}

/// `locate_member` is given each regular file in turn.
pub fn locate(locator: &mut Locator, file: View, locate_member: LocateMember) -> Result<()> {
    locator.note(Extra::OtherContent);
    let (mut offset, mut position, mut announced) =
        (0, Position::AfterMember, Announced::default());
    while let Some(block) = file.array::<TAR_BLOCK>(offset)? {
        let start = offset;
        offset += TAR_BLOCK as u64;
        if let Some(header) = Header::of(&block) {
            if header.kind == b'S' && block[HEADER_IS_EXTENDED] != 0 {
                locator.tar_event(file, TarEvent::Irregular)?;
                offset = end_of_sparse_map(locator, file, offset)?;
            }
            let data = offset..offset.saturating_add(header.data_size(&mut announced.size));
            offset = data.end.checked_next_multiple_of(TAR_BLOCK as u64).unwrap_or(u64::MAX);
            if header.describes_next() {
                if matches!(header.kind, b'x' | b'X') {
                    announced.read(&file.slice(data).read(0, LONGEST_METADATA)?, start);
                }
                let first = announced.start.unwrap_or(start);
                announced.start = (offset - first <= LONGEST_METADATA as u64).then_some(first);
                if announced.start.is_none() {
                    locator.tar_event(file, TarEvent::Irregular)?;
                }
                position = Position::WithinMember;
            } else if header.kind == b'g' {
                locator.tar_event(file, TarEvent::Irregular)?;
                (announced.start, announced.sparse_start, position) =
                    (None, None, Position::AfterMember);
            } else {
                let Announced { start: first, sparse_start, role, .. } =
                    std::mem::take(&mut announced);
                let member = TarMember { start: first.unwrap_or(start), data, role };
                let sparse_start = sparse_start.or((header.kind == b'S').then_some(start));
                locate_one(locator, file, (&header, &member, sparse_start), locate_member)?;
                position = Position::AfterMember;
            }
        } else if block == [0; TAR_BLOCK] {
            (announced, position) = (Announced::default(), Position::AfterEnd);
        } else if matches!(position, Position::AfterMember | Position::WithinMember) {
            locator.remark(format!("the tar header at byte {start} is damaged"));
            locator.tar_event(file, TarEvent::Irregular)?;
            (announced, position) = (Announced::default(), Position::AfterDamage);
        }
        locator.pass(file, announced.start.or(announced.sparse_start).unwrap_or(offset))?;
    }
    // Tar does not miss the closing zeros, so long as the last member is whole.
    let ends_cleanly =
        file.reaches(offset)? && file.read(offset, TAR_BLOCK)?.iter().all(|&byte| byte == 0);
    match position {
        Position::AfterEnd => Ok(()),
        Position::AfterMember if ends_cleanly => Ok(()),
        _ => Err(truncated("the tar archive ends within a member")),
    }
}

/// Locates one member. `sparse_start` is where the headers that hold its map start, if it has one.
fn locate_one(
    locator: &mut Locator,
    file: View,
    (header, member, sparse_start): (&Header, &TarMember, Option<u64>),
    locate_member: LocateMember,
) -> Result<()> {
    let is_file = matches!(header.kind, 0 | b'0' | b'7' | b'S');
    if let Some(first) = sparse_start.filter(|_| is_file) {
        locator.tar_event(file, TarEvent::Irregular)?;
        let (bytes, header_bytes) = (file.slice(first..member.data.end), member.data.start - first);
        return locator
            .member(|locator| locate_sparse(locator, bytes, header_bytes, locate_member));
    }
    locator.tar_event(file, TarEvent::Start(member))?;
    if is_file && !(member.role == CopyRole::Copy && locator.is_outermost()) {
        locator.member(|locator| locate_member(locator, file.slice(member.data.clone())))?;
    }
    locator.tar_event(file, TarEvent::End(member))
}

/// Fills in the holes of a sparse member, if it starts like a file with images, and locates those.
/// `member` starts with its first header, and all its headers take `header_bytes`.
fn locate_sparse(
    locator: &mut Locator,
    member: View,
    header_bytes: u64,
    locate_member: LocateMember,
) -> Result<()> {
    let unread = || Error::malformed("the map of a sparse tar member is malformed or too long");
    // Longer headers have been passed already, and cannot be read again.
    if header_bytes > LONGEST_METADATA as u64 {
        return Err(unread());
    }
    let start =
        SparseMap::parse(&member.read(0, LONGEST_METADATA)?).ok_or_else(unread)?.data_start as u64;
    if sniff(member.after(start))?.0.format().is_err() {
        return Err(Error::unsupported("a sparse tar member is no image"));
    }
    let unpacked = locator
        .open(member, Step::Holes, |locator, whole| locate_member(locator, whole.after(start)))?;
    unpacked.fault.map_or(Ok(()), |cause| {
        Err(Error::Malformed(format!("a sparse tar member is not filled in: {cause}")))
    })
}

/// What came before the block at hand. Headers are looked for after anything, because archives may be
/// concatenated, and members after a damaged one may be sound.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    AfterMember,
    /// After a header that only describes the next.
    WithinMember,
    AfterDamage,
    AfterEnd,
}

struct Header {
    kind: u8,
    size: u64,
}

impl Header {
    fn of(block: &[u8; TAR_BLOCK]) -> Option<Self> {
        let size = tar_number(&block[SIZE])?;
        is_header(block).then_some(Self { kind: block[TYPE], size })
    }

    /// Whether it is a pax header or a long name, which belongs to the member after it.
    fn describes_next(&self) -> bool {
        matches!(self.kind, b'x' | b'X' | b'L' | b'K')
    }

    /// The length of the data that follow. A size from a pax header holds for the next true member.
    fn data_size(&self, extended_size: &mut Option<u64>) -> u64 {
        if self.describes_next() || self.kind == b'g' {
            return self.size;
        }
        let size = extended_size.take().unwrap_or(self.size);
        // Links, devices, folders and FIFOs have no data, whatever size they state.
        if matches!(self.kind, b'1'..=b'6') { 0 } else { size }
    }
}

/// Skips the extension blocks of a GNU sparse header, which start at `start`.
fn end_of_sparse_map(locator: &mut Locator, file: View, start: u64) -> Result<u64> {
    let mut offset = start;
    while let Some(block) = file.array::<TAR_BLOCK>(offset)? {
        offset += TAR_BLOCK as u64;
        if offset - start > LONGEST_METADATA as u64 {
            locator.pass(file, offset)?;
        }
        if block[BLOCK_IS_EXTENDED] == 0 {
            break;
        }
    }
    Ok(offset)
}
