//! The `.cse` framing, as `docs/format.md` specifies it: a preamble, then checksummed records.
//!
//! A [`Reader`] hands out only records whose checksum holds and whose segments fit their image.

mod fields;
pub mod limits;
mod preamble;
mod reader;
mod side;
mod writer;

pub use fields::{Fields, PutFields};
pub use preamble::{Format, MAGIC, Method, Preamble, VERSION};
pub use reader::Reader;
pub use writer::Writer;

use crate::raster::Shape;

/// The start of an image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub shape: Shape,
    /// What the source format says about the image beyond its shape.
    pub header: Vec<u8>,
}

/// One step through a file: any of the start of an image, side data and some rows, in that order.
/// The rows are a [`Segment`] in a `.cse` file, and a raster outside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record<Rows> {
    /// A record with an image also has its first rows.
    pub image: Option<Image>,
    /// With rows, how the source lays out those from here on. Without, what follows an image.
    pub side: Vec<u8>,
    pub rows: Option<Rows>,
}

impl<Rows> Record<Rows> {
    /// The same record with its rows in another form.
    pub fn try_map<T, E>(self, map: impl FnOnce(Rows) -> Result<T, E>) -> Result<Record<T>, E> {
        Ok(Record { image: self.image, side: self.side, rows: self.rows.map(map).transpose()? })
    }

    /// The bytes that are not pixels.
    pub fn side_bytes(&self) -> usize {
        self.side.len() + self.image.as_ref().map_or(0, |image| image.header.len())
    }
}

/// Coded rows, which decode without any others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    /// As the codec sees it. The maxval may differ from the image's.
    pub shape: Shape,
    /// The side of a tile, for the methods that have tiles; otherwise zero.
    pub tile: usize,
    /// Whether each sample was coded with its two bytes exchanged.
    pub swapped: bool,
    pub payload: Vec<u8>,
}

/// What the last record says about the file that was compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Original {
    pub length: u64,
    /// A CRC-32 of the bytes for Netpbm, and of the samples and side data for other formats.
    pub checksum: u32,
}

/// The bits of a record's first byte, which say what fields it has.
mod flag {
    pub const IMAGE: u8 = 1;
    pub const HEADER: u8 = 1 << 1;
    pub const SIDE: u8 = 1 << 2;
    pub const SEGMENT: u8 = 1 << 3;
    pub const ROWS: u8 = 1 << 4;
    pub const MAXVAL: u8 = 1 << 5;
    pub const SWAPPED: u8 = 1 << 6;
    pub const LAST: u8 = 1 << 7;
}
