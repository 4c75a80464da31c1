//! Tar archives: V7, ustar, GNU and pax. Each member is located as a file of its own.
//!
//! Nothing before the member at hand is read again, so an archive of any length streams.

use super::locator::{Locator, truncated};
use crate::error::{Error, Result};
use crate::picture::Extra;
use crate::stream::View;
use std::ops::Range;

const BLOCK: usize = 512;
type Block = [u8; BLOCK];

// The fields of a header.
const SIZE: Range<usize> = 124..136;
const CHECKSUM: Range<usize> = 148..156;
const TYPE: usize = 156;
/// Whether the map of a GNU sparse file goes on in the next block: in a header, and in such a block.
const MAP_GOES_ON: [usize; 2] = [482, 504];
/// No more of an extended header is searched for a size.
const LONGEST_RECORDS: usize = 1 << 20;

/// V7 has no signature, so the checksum serves as one.
pub fn is_tar(start: &[u8]) -> bool {
    start.first_chunk().and_then(Header::of).is_some()
}

/// `locate_member` is given each regular file in turn.
pub fn locate(
    locator: &mut Locator,
    file: View,
    locate_member: fn(&mut Locator, View) -> Result<()>,
) -> Result<()> {
    locator.note(Extra::OtherContent);
    let (mut offset, mut extended_size, mut place) = (0, None, Place::AmongMembers);
    while let Some(block) = file.array::<BLOCK>(offset)? {
        offset += BLOCK as u64;
        if let Some(header) = Header::of(&block) {
            if header.kind == b'S' && block[MAP_GOES_ON[0]] != 0 {
                offset = end_of_sparse_map(locator, file, offset)?;
            }
            let size = header.data_size(&mut extended_size);
            let data = file.after(offset).slice(0..size);
            match header.kind {
                0 | b'0' | b'7' => locator.member(|locator| locate_member(locator, data))?,
                b'x' | b'X' => extended_size = size_record(&data.read(0, LONGEST_RECORDS)?),
                _ => {}
            }
            offset =
                offset.saturating_add(size.div_ceil(BLOCK as u64).saturating_mul(BLOCK as u64));
            place = Place::AmongMembers;
        } else if block == [0; BLOCK] {
            place = Place::AfterEnd;
        } else if place == Place::AmongMembers {
            let cause = format!("the tar header at byte {} is damaged", offset - BLOCK as u64);
            locator.member(|_| Err(Error::Malformed(cause)))?;
            (extended_size, place) = (None, Place::AfterDamage);
        }
        locator.pass(file, offset)?;
    }
    match place {
        Place::AfterEnd => Ok(()),
        _ if file.reaches(offset)? => Err(truncated("the tar archive has no end mark")),
        _ => Err(truncated("the tar archive ends within a member")),
    }
}

/// Headers are looked for everywhere: archives may be joined, and one may be sound after damage.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    AmongMembers,
    AfterDamage,
    AfterEnd,
}

struct Header {
    kind: u8,
    size: u64,
}

impl Header {
    fn of(block: &Block) -> Option<Self> {
        let stated = i64::try_from(number(&block[CHECKSUM])?).ok()?;
        let sum = |value: fn(u8) -> i64| {
            let others = block[..CHECKSUM.start].iter().chain(&block[CHECKSUM.end..]);
            others.map(|&byte| value(byte)).sum::<i64>() + CHECKSUM.len() as i64 * i64::from(b' ')
        };
        // Some old writers summed signed bytes.
        let is_sound = stated == sum(i64::from) || stated == sum(|byte| (byte as i8).into());
        let size = number(&block[SIZE])?;
        (is_sound && stated > 0).then_some(Self { kind: block[TYPE], size })
    }

    /// The length of what follows. An extended header's size is for the next true member.
    fn data_size(&self, extended_size: &mut Option<u64>) -> u64 {
        if matches!(self.kind, b'x' | b'X' | b'g' | b'L' | b'K') {
            return self.size;
        }
        let size = extended_size.take().unwrap_or(self.size);
        // Links, devices, folders and FIFOs have no data, whatever size they state.
        if matches!(self.kind, b'1'..=b'6') { 0 } else { size }
    }
}

/// Octal digits, or base 256 after a byte of 128.
fn number(field: &[u8]) -> Option<u64> {
    if let [0x80, digits @ ..] = field {
        return digits
            .iter()
            .try_fold(0u64, |sum, &digit| Some(sum.checked_mul(256)? | u64::from(digit)));
    }
    let mut digits = field.trim_ascii_start().iter().take_while(|&&byte| byte != 0 && byte != b' ');
    digits.try_fold(0, |sum, &digit| Some(sum * 8 + u64::from(char::from(digit).to_digit(8)?)))
}

fn end_of_sparse_map(locator: &mut Locator, file: View, mut offset: u64) -> Result<u64> {
    while let Some(block) = file.array::<BLOCK>(offset)? {
        offset += BLOCK as u64;
        locator.pass(file, offset)?;
        if block[MAP_GOES_ON[1]] == 0 {
            break;
        }
    }
    Ok(offset)
}

/// The size among pax records, each of which is its own length, a space and `key=value\n`.
fn size_record(mut records: &[u8]) -> Option<u64> {
    let decimal = |digits: &[u8]| str::from_utf8(digits).ok()?.parse::<u64>().ok();
    loop {
        let space = records.iter().position(|&byte| byte == b' ')?;
        let record;
        (record, records) =
            records.split_at_checked(decimal(&records[..space])?.try_into().ok()?)?;
        if let Some(value) = record.get(space..)?.strip_prefix(b" size=") {
            return decimal(value.trim_ascii_end());
        }
    }
}
