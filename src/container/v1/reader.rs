//! Reads records. No field is acted on before the checksum of its record holds.

use super::record::{Image, Record, Segment};
use super::side_data::SideData;
use crate::container::input::ChecksummedInput;
use crate::container::limits::checked_shape;
use crate::container::preamble::{Method, Preamble};
use crate::error::{Error, Result};
use crate::models::band_rows;
use crate::raster::Shape;
use crate::stream::{Fields, Fingerprint, fields};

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

pub struct RecordReader<'a> {
    input: ChecksummedInput<'a>,
    pub preamble: Preamble,
    max_pixels: u64,
    /// The rows of the current image that are still to come.
    remainder: Option<Shape>,
    original: Option<Fingerprint>,
    side_bytes: u64,
}

impl<'a> RecordReader<'a> {
    pub fn new(input: ChecksummedInput<'a>, preamble: Preamble, max_pixels: u64) -> Self {
        Self { input, preamble, max_pixels, remainder: None, original: None, side_bytes: 0 }
    }

    /// The bytes read so far.
    pub fn position(&self) -> u64 {
        self.input.position()
    }

    /// How many of the bytes read so far are side data.
    pub fn side_bytes(&self) -> u64 {
        self.side_bytes
    }

    /// What the file says of the original, once the last record is read. The checksum is of the
    /// bytes for Netpbm, and of the samples and side data for other formats.
    pub fn original(&self) -> Result<Fingerprint> {
        self.original.ok_or_else(fields::truncated)
    }

    pub fn next_record(&mut self) -> Result<Option<Record<Segment>>> {
        if self.original.is_some() {
            return Ok(None);
        }
        let input = &mut self.input;
        let flags = input.byte()?;
        let has = |flag: u8| flags & flag != 0;
        let has_tile = has(flag::SEGMENT) && self.preamble.method != Method::Census;
        let size = input.optional(has(flag::IMAGE), |input| {
            Ok(([input.number()?, input.number()?, input.number()?], input.small::<u16>()?))
        })?;
        let header = input.optional(has(flag::HEADER), SideData::read)?.unwrap_or_default();
        let side = input.optional(has(flag::SIDE), SideData::read)?.unwrap_or_default();
        let height = input.optional(has(flag::ROWS), Fields::small)?;
        let maxval = input.optional(has(flag::MAXVAL), Fields::small)?;
        let tile = input.optional(has_tile, Fields::small)?.unwrap_or(0);
        let payload = input.optional(has(flag::SEGMENT), Fields::string)?;
        self.original = input.optional(has(flag::LAST), |input| {
            Ok(Fingerprint {
                length: input.number()?,
                checksum: u32::from_le_bytes(input.array()?),
            })
        })?;
        input.check()?;

        self.check_order(flags)?;
        self.side_bytes += (header.stored_length() + side.stored_length()) as u64;
        let mut record = Record { image: None, side: side.unpack()?, rows: None };
        if let Some((size, maxval)) = size {
            let shape = checked_shape(size, maxval, self.max_pixels)?;
            self.remainder = Some(shape);
            record.image = Some(Image { shape, header: header.unpack()? });
        }
        if let Some(payload) = payload {
            let shape = self.take_rows(height, maxval)?;
            record.rows = Some(Segment { shape, tile, swapped: has(flag::SWAPPED), payload });
        }
        if has(flag::LAST) {
            self.check_end()?;
        }
        Ok(Some(record))
    }

    fn rows_left(&self) -> usize {
        self.remainder.map_or(0, |shape| shape.height)
    }

    /// A file opens with an image, whose segments all come before anything else.
    fn check_order(&self, flags: u8) -> Result<()> {
        let has = |flag: u8| flags & flag != 0;
        let in_order = if has(flag::IMAGE) {
            has(flag::SEGMENT) && self.rows_left() == 0
        } else if has(flag::SEGMENT) {
            !has(flag::HEADER) && self.rows_left() > 0
        } else {
            flags & !flag::LAST == flag::SIDE && self.remainder.is_some() && self.rows_left() == 0
        };
        if in_order { Ok(()) } else { Err(Error::damaged("a record is out of place")) }
    }

    /// Checks that the next segment fits the rest of the current image, and returns its shape.
    fn take_rows(&mut self, height: Option<usize>, maxval: Option<u16>) -> Result<Shape> {
        let misfit = || Error::damaged("a segment does not fit its image");
        let rest = self.remainder.as_mut().ok_or_else(misfit)?;
        let (height, maxval) = (height.unwrap_or(rest.height), maxval.unwrap_or(rest.maxval));
        if height == 0 || height > rest.height.min(band_rows(*rest)) || maxval.min(rest.maxval) == 0
        {
            return Err(misfit());
        }
        rest.height -= height;
        Ok(Shape { height, maxval, ..*rest })
    }

    fn check_end(&mut self) -> Result<()> {
        if self.rows_left() > 0 {
            Err(Error::damaged("its last image lacks rows"))
        } else {
            self.input.check_end()
        }
    }
}
