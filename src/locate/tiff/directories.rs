//! Reads IFDs. They may overlap or share values, so a budget of a few times the file's length bounds
//! the work on all of them together.

use super::jpeg;
use crate::container::limits::addressable;
use crate::error::{Error, Result};
use crate::format1::tiff::tags::{self, Dialect, Tags, Values, value_bytes};
use crate::locate::locator::truncated;
use crate::stream::{ByteOrder, View};
use std::collections::{BTreeMap, HashSet};

/// How much is read of the values of a tag in [`GLANCED_AT`].
const LONGEST_TEXT: u64 = 1024;

/// The tags with long values that a locator needs all of, and those of which it needs the start.
const NEEDED_WHOLE: [u16; 7] = [
    tags::BITS_PER_SAMPLE,
    tags::STRIP_OFFSETS,
    tags::STRIP_LENGTHS,
    tags::COLOUR_MAP,
    tags::TILE_OFFSETS,
    tags::TILE_LENGTHS,
    tags::SUB_DIRECTORIES,
];
const GLANCED_AT: [u16; 6] = [
    tags::DESCRIPTION,
    tags::X_RESOLUTION,
    tags::Y_RESOLUTION,
    tags::EXTRA_SAMPLES,
    tags::SAMPLE_FORMAT,
    tags::SUBSAMPLING,
];

/// Where in the file the values of a tag lie.
#[derive(Clone, Copy)]
pub struct ValueLocation {
    pub offset: u64,
    pub count: u64,
}

/// An image file directory.
pub struct Ifd {
    pub tags: Tags,
    pub locations: BTreeMap<u16, ValueLocation>,
    /// The offset of the next IFD, or zero.
    pub next: u64,
}

pub struct IfdReader<'a> {
    pub file: View<'a>,
    /// The length of the file.
    pub length: u64,
    /// See [`jpeg::has_long_category`].
    pub has_long_category: bool,
    dialect: Dialect,
    visited: HashSet<u64>,
    /// The bytes that may still be read, or spent on lists of strips and tiles.
    budget: u64,
    /// The bytes of strips and tiles that may still be searched for the scans of lossless JPEG.
    pub search_budget: u64,
}

impl<'a> IfdReader<'a> {
    /// Reads the file's header. Also returns the offset of the first IFD.
    pub fn open(file: View<'a>) -> Result<(Self, u64)> {
        let (opening, length) = (file.read(0, 4)?, file.length()?);
        let order = if opening.starts_with(b"M") { ByteOrder::Big } else { ByteOrder::Little };
        let dialect = Dialect { order, is_big_tiff: opening.contains(&43) };
        let budget = length.saturating_mul(16).saturating_add(1 << 20);
        let mut directories = Self {
            file,
            length,
            has_long_category: false,
            dialect,
            visited: HashSet::new(),
            budget,
            search_budget: budget,
        };
        let word = dialect.offset_bytes() as u64;
        let first = order.number(&directories.bytes(word, word)?);
        Ok((directories, first))
    }

    /// Takes bytes from the budget, and fails if it has run out.
    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        let left = self.budget.checked_sub(bytes);
        self.budget = left
            .ok_or_else(|| Error::malformed("its directories use the same bytes over and over"))?;
        Ok(())
    }

    fn bytes(&mut self, offset: u64, length: u64) -> Result<Vec<u8>> {
        if offset.saturating_add(length) > self.length {
            return Err(truncated("points past its own end"));
        }
        self.spend(length)?;
        self.file.read(offset, addressable(length, || format!("a tag has {length} bytes"))?)
    }

    /// The directory at an offset, unless that is zero or was visited before.
    pub fn read(&mut self, offset: u64) -> Result<Option<Ifd>> {
        if offset == 0 || !self.visited.insert(offset) {
            return Ok(None);
        }
        let (dialect, order) = (self.dialect, self.dialect.order);
        let (word, opening) = (dialect.offset_bytes(), dialect.count_bytes() as u64);
        let length = order
            .number(&self.bytes(offset, opening)?)
            .saturating_mul(dialect.entry_bytes() as u64);
        let entries = self.bytes(offset + opening, length)?;
        // Some writers end the file without the last link.
        let next = order.number(&self.file.read(offset + opening + length, word)?);
        let mut directory =
            Ifd { tags: Tags { dialect, ..Tags::default() }, locations: BTreeMap::new(), next };
        for (entry, start) in entries
            .chunks_exact(dialect.entry_bytes())
            .zip((offset + opening..).step_by(dialect.entry_bytes()))
        {
            let [tag, kind] = [&entry[..2], &entry[2..4]].map(|bytes| order.number(bytes) as u16);
            let Some(unit) = value_bytes(kind).filter(|_| !directory.locations.contains_key(&tag))
            else {
                continue;
            };
            let (count, inline) = (order.number(&entry[4..][..word]), &entry[4 + word..]);
            let length = count.saturating_mul(unit as u64);
            let offset =
                if length <= word as u64 { start + 4 + word as u64 } else { order.number(inline) };
            let bytes = match usize::try_from(length).ok().and_then(|end| inline.get(..end)) {
                Some(short) => short.to_vec(),
                None if NEEDED_WHOLE.contains(&tag) => self.bytes(offset, length)?,
                None if GLANCED_AT.contains(&tag) || jpeg::OLD_TABLES.contains(&tag) => {
                    self.file.read(offset, length.min(LONGEST_TEXT) as usize)?
                }
                None => Vec::new(),
            };
            directory.locations.insert(tag, ValueLocation { offset, count });
            directory.tags.entries.insert(tag, Values { kind, bytes });
        }
        self.has_long_category |= jpeg::has_long_category(&directory.tags);
        Ok(Some(directory))
    }
}
