//! Finds the marker segments of a JPEG stream (T.81, annex B), as leniently as viewers do.

use crate::error::Result;
use crate::packing::jpeg::bits::find_ff;
use crate::stream::{CHUNK, View};
use std::ops::Range;

pub const SOF_BASELINE: u8 = 0xc0;
pub const DHT: u8 = 0xc4;
pub const SOI: u8 = 0xd8;
pub const EOI: u8 = 0xd9;
pub const SOS: u8 = 0xda;
pub const DQT: u8 = 0xdb;
pub const DNL: u8 = 0xdc;
pub const DRI: u8 = 0xdd;
pub const APP0: u8 = 0xe0;
pub const APP14: u8 = 0xee;
pub const APP15: u8 = 0xef;
pub const COM: u8 = 0xfe;

/// A marker, and where its parameters lie. Those may reach past the end of the stream.
#[derive(Clone)]
pub struct MarkerSegment {
    pub marker: u8,
    /// The offset of the FF before the marker.
    pub start: u64,
    /// Without their length.
    pub parameters: Range<u64>,
}

impl MarkerSegment {
    /// The first from an offset on. Entropy-coded data, restart markers and junk are passed over.
    pub fn next(stream: View, mut offset: u64) -> Result<Option<Self>> {
        let (mut reach, mut bytes) = (16, Vec::new());
        loop {
            stream.read_into(offset, reach, &mut bytes)?;
            let mut at = 0;
            while let Some(found) = find_ff(&bytes[at..]) {
                let start = offset + (at + found) as u64;
                let (marker, head, length) = match bytes[at + found + 1..] {
                    [marker @ (SOI | EOI), ..] => (marker, 2, 0),
                    [marker @ (0xc0..=0xcf | SOS..=COM), high, low, ..] => {
                        (marker, 4, u16::from_be_bytes([high, low]).saturating_sub(2))
                    }
                    _ => {
                        at += found + 1;
                        continue;
                    }
                };
                let parameters = start + head..start + head + u64::from(length);
                return Ok(Some(Self { marker, start, parameters }));
            }
            if bytes.len() < reach {
                return Ok(None);
            }
            // A marker and its length may lie across the end.
            (offset, reach) = (offset + reach as u64 - 3, (4 * reach).min(CHUNK));
        }
    }

    pub fn read(&self, stream: View) -> Result<Vec<u8>> {
        stream.read(self.parameters.start, (self.parameters.end - self.parameters.start) as usize)
    }

    /// Whether it is one of the SOF markers, or that of JPEG-LS.
    pub fn starts_frame(&self) -> bool {
        matches!(self.marker, 0xc0..=0xc3 | 0xc5..=0xc7 | 0xc9..=0xcb | 0xcd..=0xcf | 0xf7)
    }
}
