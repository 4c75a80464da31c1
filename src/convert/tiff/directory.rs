//! Writes a directory of tags.

use crate::locate::tiff::tags::{Tags, value_bytes};

/// Appends a directory and its values to `bytes`, which will lie at the even offset `base`. Unless
/// it is the last, the next must follow at once.
pub fn write(tags: &Tags, base: u64, is_last: bool, bytes: &mut Vec<u8>) {
    let (dialect, word) = (tags.dialect, tags.dialect.offset_bytes());
    dialect.order.put(tags.entries.len() as u64, dialect.count_bytes(), bytes);
    let end = base + (bytes.len() + tags.entries.len() * dialect.entry_bytes() + word) as u64;
    let mut long_values = Vec::new();
    for (&tag, values) in &tags.entries {
        let count = values.bytes.len() / value_bytes(values.kind).unwrap_or(1);
        dialect.order.put(tag.into(), 2, bytes);
        dialect.order.put(values.kind.into(), 2, bytes);
        dialect.order.put(count as u64, word, bytes);
        if values.bytes.len() <= word {
            bytes.extend(values.bytes.iter().chain(&[0; 8]).take(word));
        } else {
            dialect.order.put(end + long_values.len() as u64, word, bytes);
            long_values.extend(&values.bytes);
            long_values.resize(long_values.len().next_multiple_of(2), 0);
        }
    }
    dialect.order.put(if is_last { 0 } else { end + long_values.len() as u64 }, word, bytes);
    bytes.extend(long_values);
}
