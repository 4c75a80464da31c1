//! Recognises a file by its first bytes, never by its name.

use super::netpbm;
use crate::container::{Format, MAGIC};
use crate::error::{Error, Result};
use std::io::Read;

/// How many bytes are looked at.
pub const SNIFFED: usize = 256;

const NOT_AN_IMAGE: &str = "not a Netpbm, PNG, TIFF or BMP image";
pub(super) const JPEG: &str = "JPEG is lossy and already compressed: its pixels would take more room than \
                    the file does, and could not give the file back";

/// What a file seems to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// An image in a format that is taken. It may yet prove to be malformed.
    Image(Format),
    /// An image that is refused, for this reason.
    Refused(&'static str),
    /// A `.cse` file.
    Compressed,
    Empty,
    Other,
}

/// Reads the start of a file and says what it is.
pub fn sniff(input: &mut dyn Read) -> Result<Content> {
    let mut start = Vec::with_capacity(SNIFFED);
    input.take(SNIFFED as u64).read_to_end(&mut start).map_err(Error::Read)?;
    Ok(Content::of(&start))
}

impl Content {
    pub(super) fn of(start: &[u8]) -> Self {
        match start {
            [] => Self::Empty,
            _ if start.starts_with(&MAGIC) => Self::Compressed,
            _ if netpbm::is_netpbm(start) => Self::Image(Format::Netpbm),
            [0x89, b'P', b'N', b'G', ..] => Self::Image(Format::Png),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
                Self::Image(Format::Tiff)
            }
            // Two letters prove little, so the length of the second header must be small too.
            [b'B', b'M', ..] if matches!(start.get(14..18), Some([12..=124, 0, 0, 0])) => {
                Self::Image(Format::Bmp)
            }
            [0xff, 0xd8, 0xff, ..] => Self::Refused(JPEG),
            [b'P', b'F' | b'f', b'\n' | b'\r' | b' ', b'0'..=b'9' | b'\n' | b'#', ..]
            | [0x76, 0x2f, 0x31, 0x01, ..] => Self::Refused(FLOATING_POINT),
            _ if start.starts_with(b"#?RADIANCE") || start.starts_with(b"#?RGBE") => {
                Self::Refused(FLOATING_POINT)
            }
            [0xff, 0xfe, b'P', 0, b'1'..=b'3', 0, ..]
            | [0xfe, 0xff, 0, b'P', 0, b'1'..=b'3', ..]
            | [b'P', 0, b'1'..=b'3', 0, b'\n' | b'\r' | b' ', 0, ..]
            | [0, b'P', 0, b'1'..=b'3', 0, b'\n' | b'\r' | b' ', ..] => {
                Self::Refused("this Netpbm file was saved as UTF-16 text; save it as ASCII")
            }
            _ => Self::Other,
        }
    }

    /// The format to read the file as, or why there is none.
    pub(super) fn format(self) -> Result<Format> {
        match self {
            Self::Image(format) => Ok(format),
            Self::Refused(reason) => Err(Error::unsupported(reason)),
            Self::Compressed => Err(Error::NotAnImage("already a .cse file".into())),
            Self::Empty => Err(Error::NotAnImage(format!("the file is empty, {NOT_AN_IMAGE}"))),
            Self::Other => Err(Error::NotAnImage(NOT_AN_IMAGE.into())),
        }
    }
}

pub(super) const FLOATING_POINT: &str =
    "floating-point samples are not supported, only integers of up to 16 bits";
