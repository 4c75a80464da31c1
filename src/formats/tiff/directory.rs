//! A directory of tags as it lies in a file, with the offset of the next.

use super::tags::{Dialect, Tags, Values, value_bytes};
use crate::container::limits::check_side_data;
use crate::error::{Error, Result};
use crate::formats::pages::Warnings;

pub struct Directory {
    pub tags: Tags,
    /// Zero after the last.
    pub next: u64,
    /// The bytes that it and its values take up.
    pub length: usize,
}

/// A part of a file, if it is all there.
pub fn part(file: &[u8], offset: u64, length: u64) -> Result<&[u8]> {
    let find = || file.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(length).ok()?);
    find().ok_or_else(|| Error::malformed("points past its own end; the file is truncated"))
}

fn entry_bytes(dialect: Dialect) -> usize {
    4 + 2 * dialect.offset_bytes()
}

pub fn read(
    file: &[u8],
    dialect: Dialect,
    offset: u64,
    warnings: &mut Warnings,
) -> Result<Directory> {
    let (word, opening) = (dialect.offset_bytes(), dialect.count_bytes() as u64);
    let count = dialect.number(part(file, offset, opening)?);
    let length = count.saturating_mul(entry_bytes(dialect) as u64).saturating_add(word as u64);
    let table = part(file, offset + opening, length)?;
    let (entries, next) = table.split_at(table.len() - word);
    let (mut tags, mut length) = (Tags { dialect, ..Tags::default() }, table.len());
    for entry in entries.chunks_exact(entry_bytes(dialect)) {
        let [tag, kind] = [&entry[..2], &entry[2..4]].map(|bytes| dialect.number(bytes) as u16);
        let (count, place) = entry[4..].split_at(word);
        let Some(unit) = value_bytes(kind).filter(|_| !tags.entries.contains_key(&tag)) else {
            warnings.insert(format!("a repeated or ill-typed tag {tag} is not kept"));
            continue;
        };
        let bytes = match dialect.number(count).saturating_mul(unit as u64) {
            short if short <= word as u64 => &place[..short as usize],
            long => part(file, dialect.number(place), long)?,
        };
        length += bytes.len();
        check_side_data(length)?;
        tags.entries.insert(tag, Values { kind, bytes: bytes.to_vec() });
    }
    Ok(Directory { tags, next: dialect.number(next), length })
}

/// Appends a directory and its values to `bytes`, which will lie at the even offset `base`. Unless
/// it is the last, the next must follow at once.
pub fn write(tags: &Tags, base: u64, is_last: bool, bytes: &mut Vec<u8>) {
    let (dialect, word) = (tags.dialect, tags.dialect.offset_bytes());
    dialect.put(tags.entries.len() as u64, dialect.count_bytes(), bytes);
    let end = base + (bytes.len() + tags.entries.len() * entry_bytes(dialect) + word) as u64;
    let mut long_values = Vec::new();
    for (&tag, values) in &tags.entries {
        let count = values.bytes.len() / value_bytes(values.kind).unwrap_or(1);
        dialect.put(tag.into(), 2, bytes);
        dialect.put(values.kind.into(), 2, bytes);
        dialect.put(count as u64, word, bytes);
        if values.bytes.len() <= word {
            bytes.extend(values.bytes.iter().chain(&[0; 8]).take(word));
        } else {
            dialect.put(end + long_values.len() as u64, word, bytes);
            long_values.extend(&values.bytes);
            long_values.resize(long_values.len().next_multiple_of(2), 0);
        }
    }
    dialect.put(if is_last { 0 } else { end + long_values.len() as u64 }, word, bytes);
    bytes.extend(long_values);
}
