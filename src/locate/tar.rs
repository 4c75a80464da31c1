//! Tar archives: V7, ustar, GNU and pax. Each member, sparse or not, is located as a file of its own.
//!
//! Nothing before the member at hand is read again, so an archive of any length streams.

use super::locator::{Locator, truncated};
use super::sniff::sniff;
use crate::error::{Error, Result};
use crate::packing::Step;
use crate::packing::sparse::encode::{
    BLOCK_IS_EXTENDED, HEADER_IS_EXTENDED, SIZE, SparseMap, TAR_BLOCK, TYPE, decimal, pax_records,
    tar_number,
};
use crate::picture::Extra;
use crate::stream::View;
use std::ops::Range;

/// Where a header has its checksum.
const CHECKSUM: Range<usize> = 148..156;
/// How much is read of a pax header, or of the map of a sparse member.
const LONGEST_METADATA: usize = 1 << 20;

/// Locates what a member holds.
type LocateMember = fn(&mut Locator, View) -> Result<()>;

/// V7 has no signature, so the checksum serves as one.
pub fn is_tar(start: &[u8]) -> bool {
    start.first_chunk().and_then(Header::of).is_some()
}

/// `locate_member` is given each regular file in turn.
pub fn locate(locator: &mut Locator, file: View, locate_member: LocateMember) -> Result<()> {
    locator.note(Extra::OtherContent);
    let (mut offset, mut position) = (0, Position::AfterMember);
    // What a pax header says of the next member: its size, and where its own header starts if it is sparse.
    let (mut extended_size, mut sparse_start) = (None, None);
    while let Some(block) = file.array::<TAR_BLOCK>(offset)? {
        let (start, pax_start) = (offset, sparse_start.take());
        offset += TAR_BLOCK as u64;
        if let Some(header) = Header::of(&block) {
            if header.kind == b'S' && block[HEADER_IS_EXTENDED] != 0 {
                offset = end_of_sparse_map(locator, file, offset)?;
            }
            let size = header.data_size(&mut extended_size);
            let data = file.after(offset).slice(0..size);
            match (header.kind, pax_start.or((header.kind == b'S').then_some(start))) {
                (0 | b'0' | b'7', None) => {
                    locator.member(|locator| locate_member(locator, data))?
                }
                (0 | b'0' | b'7' | b'S', Some(first)) => {
                    let member = file.slice(first..offset.saturating_add(size));
                    locator.member(|locator| {
                        locate_sparse(locator, member, offset - first, locate_member)
                    })?
                }
                (b'x' | b'X', _) => {
                    let records = data.read(0, LONGEST_METADATA)?;
                    let size = pax_records(&records).find(|(key, _)| key == b"size");
                    extended_size = size.and_then(|(_, value)| decimal(value));
                    let is_sparse =
                        pax_records(&records).any(|(key, _)| key.starts_with(b"GNU.sparse."));
                    sparse_start = is_sparse.then_some(start);
                }
                _ => {}
            }
            offset = offset
                .saturating_add(size.div_ceil(TAR_BLOCK as u64).saturating_mul(TAR_BLOCK as u64));
            position = if header.describes_next() {
                Position::WithinMember
            } else {
                Position::AfterMember
            };
        } else if block == [0; TAR_BLOCK] {
            position = Position::AfterEnd;
        } else if matches!(position, Position::AfterMember | Position::WithinMember) {
            locator.remark(format!("the tar header at byte {start} is damaged"));
            (extended_size, position) = (None, Position::AfterDamage);
        }
        locator.pass(file, sparse_start.unwrap_or(offset))?;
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
        let stated = i64::try_from(tar_number(&block[CHECKSUM])?).ok()?;
        let sum = |value: fn(u8) -> i64| {
            let others = block[..CHECKSUM.start].iter().chain(&block[CHECKSUM.end..]);
            others.map(|&byte| value(byte)).sum::<i64>() + CHECKSUM.len() as i64 * i64::from(b' ')
        };
        // Some old writers summed signed bytes.
        let is_sound = stated == sum(i64::from) || stated == sum(|byte| (byte as i8).into());
        let size = tar_number(&block[SIZE])?;
        (is_sound && stated > 0).then_some(Self { kind: block[TYPE], size })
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
