//! Writes a TIFF file: the strips of all pages in one run, as ImageJ expects of a stack, then the
//! directories. The header points past the strips, so they wait in a spool for the last page.

use super::compression::{Compression, LONGEST_STRIP};
use super::side_data::from_side;
use super::tags::{self, Dialect, Tags, value_bytes};
use crate::error::{Error, Result};
use crate::format1::page::{PageBuffer, PageWriter, stride};
use crate::stream::{ByteOrder, CHUNK, Output, Spool, View};

/// About how many bytes of samples go in a strip. A fax page is one strip where it can be, as its
/// readers expect.
const STRIP_BYTES: usize = 1 << 18;

#[derive(Default)]
pub struct Writer {
    dialect: Option<Dialect>,
    strips: Spool,
    pages: Vec<Tags>,
}

fn header_bytes(dialect: Dialect) -> u64 {
    2 * dialect.offset_bytes() as u64
}

fn check_length(dialect: Dialect, length: u64) -> Result<()> {
    if !dialect.is_big_tiff && length > u32::MAX.into() {
        return Err(Error::TooLarge("a TIFF file cannot pass 4 GiB; use .pnm".into()));
    }
    Ok(())
}

impl PageWriter for Writer {
    fn page(
        &mut self,
        PageBuffer { shape, header, mut rows }: PageBuffer,
        _: &mut Output,
    ) -> Result<()> {
        let mut tags = from_side(&header)?;
        let dialect = *self.dialect.get_or_insert(tags.dialect);
        if tags.dialect != dialect {
            return Err(Error::damaged("a TIFF page's tags do not fit it"));
        }
        let compression = Compression::of(&mut tags, shape)?;
        let strip_bytes =
            if shape.depth() * shape.channels == 1 { LONGEST_STRIP } else { STRIP_BYTES };
        let strip_rows = (strip_bytes / stride(shape)).clamp(1, shape.height);
        let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
        for strip in rows.chunks_mut(strip_rows * stride(shape)) {
            let bytes = compression.encode(strip)?;
            offsets.push(header_bytes(dialect) + self.strips.length());
            lengths.push(bytes.len() as u64);
            check_length(dialect, self.strips.length() + bytes.len() as u64)?;
            self.strips.push(&bytes)?;
        }
        let long = if dialect.is_big_tiff { tags::LONG8 } else { tags::LONG };
        tags.set(tags::WIDTH, tags::LONG, [shape.width as u64]);
        tags.set(tags::HEIGHT, tags::LONG, [shape.height as u64]);
        tags.set(tags::ROWS_PER_STRIP, tags::LONG, [strip_rows as u64]);
        tags.set(tags::PLANAR, tags::SHORT, [1]);
        tags.set(tags::STRIP_OFFSETS, long, offsets);
        tags.set(tags::STRIP_LENGTHS, long, lengths);
        self.pages.push(tags);
        Ok(())
    }

    fn finish(&mut self, _: &[u8], output: &mut Output) -> Result<()> {
        let dialect = self.dialect.unwrap_or_default();
        if self.strips.length() % 2 == 1 {
            self.strips.push(&[0])?;
        }
        let first = header_bytes(dialect) + self.strips.length();
        let mut directories = Vec::new();
        for (tags, number) in self.pages.iter().zip(1..) {
            write_directory(tags, first, number == self.pages.len(), &mut directories);
        }
        check_length(dialect, first + directories.len() as u64)?;
        let mut header = if dialect.order == ByteOrder::Big { b"MM" } else { b"II" }.to_vec();
        let version: &[u64] = if dialect.is_big_tiff { &[43, 8, 0] } else { &[42] };
        version.iter().for_each(|&number| dialect.order.put(number, 2, &mut header));
        dialect.order.put(first, dialect.offset_bytes(), &mut header);
        output.put(&header)?;
        for offset in (0..self.strips.length()).step_by(CHUNK) {
            output.put(&View::of(&self.strips).read(offset, CHUNK)?)?;
        }
        output.put(&directories)
    }
}

/// Appends a directory and its values to `bytes`, which will lie at the even offset `base`. Unless
/// it is the last, the next must follow at once.
fn write_directory(tags: &Tags, base: u64, is_last: bool, bytes: &mut Vec<u8>) {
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
