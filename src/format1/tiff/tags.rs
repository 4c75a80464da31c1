//! The tags of a page. Their values stay as the file had them, in its byte order.

use crate::stream::ByteOrder;
use std::collections::BTreeMap;

pub const SUBFILE_TYPE: u16 = 254;
pub const OLD_SUBFILE_TYPE: u16 = 255;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const DESCRIPTION: u16 = 270;
pub const STRIP_OFFSETS: u16 = 273;
pub const ORIENTATION: u16 = 274;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_LENGTHS: u16 = 279;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const PLANAR: u16 = 284;
pub const T4_OPTIONS: u16 = 292;
pub const T6_OPTIONS: u16 = 293;
pub const RESOLUTION_UNIT: u16 = 296;
pub const PREDICTOR: u16 = 317;
pub const COLOUR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_HEIGHT: u16 = 323;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_LENGTHS: u16 = 325;
pub const SUB_DIRECTORIES: u16 = 330;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const SUBSAMPLING: u16 = 530;
pub const IMAGE_DEPTH: u16 = 32997;

// The types of value that are written.
pub const SHORT: u16 = 3;
pub const LONG: u16 = 4;
pub const RATIONAL: u16 = 5;
pub const LONG8: u16 = 16;

/// The length of one value of a type.
pub fn value_bytes(kind: u16) -> Option<usize> {
    match kind {
        1 | 2 | 6 | 7 => Some(1),
        3 | 8 => Some(2),
        4 | 9 | 11 | 13 => Some(4),
        5 | 10 | 12 | 16..=18 => Some(8),
        _ => None,
    }
}

/// How a file writes its numbers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Dialect {
    pub order: ByteOrder,
    pub is_big_tiff: bool,
}

impl Dialect {
    /// The length of an offset, and of the count and the value in a directory entry.
    pub fn offset_bytes(self) -> usize {
        if self.is_big_tiff { 8 } else { 4 }
    }

    /// The length of the number of entries in a directory.
    pub fn count_bytes(self) -> usize {
        if self.is_big_tiff { 8 } else { 2 }
    }

    pub fn entry_bytes(self) -> usize {
        4 + 2 * self.offset_bytes()
    }
}

/// The values of one tag. `kind` is the TIFF field type, one that [`value_bytes`] knows.
pub struct Values {
    pub kind: u16,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub struct Tags {
    pub dialect: Dialect,
    pub entries: BTreeMap<u16, Values>,
}

impl Tags {
    /// The integers that a tag holds, two for each rational. Empty if the tag is absent.
    pub fn numbers(&self, tag: u16) -> impl Iterator<Item = u64> {
        self.entries.get(&tag).into_iter().flat_map(|Values { kind, bytes }| {
            bytes.chunks_exact(number_bytes(*kind)).map(|number| self.dialect.order.number(number))
        })
    }

    pub fn number_or(&self, tag: u16, default: u64) -> u64 {
        self.numbers(tag).next().unwrap_or(default)
    }

    pub fn set(&mut self, tag: u16, kind: u16, numbers: impl IntoIterator<Item = u64>) {
        let mut bytes = Vec::new();
        for number in numbers {
            self.dialect.order.put(number, number_bytes(kind), &mut bytes);
        }
        self.entries.insert(tag, Values { kind, bytes });
    }
}

fn number_bytes(kind: u16) -> usize {
    if kind == RATIONAL { 4 } else { value_bytes(kind).unwrap_or(1) }
}
