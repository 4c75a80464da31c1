//! The fields of tar headers and the records of pax headers, for all that reads a tar file: the
//! locator, the unpacker of sparse members, and the reader of archives.

use std::ops::Range;

/// Headers and data each fill whole blocks of this length.
pub const TAR_BLOCK: usize = 512;
// The fields of a header.
pub const SIZE: Range<usize> = 124..136;
const CHECKSUM: Range<usize> = 148..156;
pub const TYPE: usize = 156;
/// Says in a header that an extension block follows, with more of a sparse member's map.
pub const HEADER_IS_EXTENDED: usize = 482;
/// The same in an extension block, where the map comes before it.
pub const BLOCK_IS_EXTENDED: usize = 504;

/// Whether a block has a header's checksum. Some old writers summed signed bytes.
pub fn is_header(block: &[u8; TAR_BLOCK]) -> bool {
    let sum = |value: fn(u8) -> i64| {
        let others = block[..CHECKSUM.start].iter().chain(&block[CHECKSUM.end..]);
        others.map(|&byte| value(byte)).sum::<i64>() + CHECKSUM.len() as i64 * i64::from(b' ')
    };
    let stated = tar_number(&block[CHECKSUM]).and_then(|stated| i64::try_from(stated).ok());
    stated.is_some_and(|stated| {
        stated > 0 && (stated == sum(i64::from) || stated == sum(|byte| (byte as i8).into()))
    })
}

/// Parses a numeric field of a header: octal digits, or base 256 after a byte of 128.
pub fn tar_number(field: &[u8]) -> Option<u64> {
    if let [0x80, digits @ ..] = field {
        return digits
            .iter()
            .try_fold(0u64, |sum, &digit| Some(sum.checked_mul(256)? | u64::from(digit)));
    }
    let mut digits = field.trim_ascii_start().iter().take_while(|&&byte| byte != 0 && byte != b' ');
    digits.try_fold(0, |sum, &digit| Some(sum * 8 + u64::from(char::from(digit).to_digit(8)?)))
}

pub fn decimal(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

/// The keys and values of a pax header. A malformed record is `None`, and comes last.
///
/// Each record is its own length, a space and `key=value\n`. The length alone ends it, since a name
/// may hold a newline.
pub fn pax_records(mut records: &[u8]) -> impl Iterator<Item = Option<(&[u8], &[u8])>> {
    std::iter::from_fn(move || {
        let all = Some(std::mem::take(&mut records)).filter(|all| !matches!(all, [] | [0, ..]))?;
        let mut first = || {
            let space = all.iter().position(|&byte| byte == b' ')?;
            let (record, rest) = all.split_at_checked(decimal(&all[..space])?.try_into().ok()?)?;
            let record = record.get(space + 1..)?.strip_suffix(b"\n")?;
            let equals = record.iter().position(|&byte| byte == b'=')?;
            records = rest;
            Some((&record[..equals], &record[equals + 1..]))
        };
        Some(first())
    })
}
