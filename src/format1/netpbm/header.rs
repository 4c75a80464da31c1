//! Parses the header of a Netpbm image, and checks its size against the limits.

use crate::container::limits::checked_shape;
use crate::error::{Error, Result};
use crate::packing::plain::{blanks, is_line_end, is_space};
use crate::picture::ColourModel;
use crate::raster::Shape;

/// What Windows editors put before a text.
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// How the samples are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// P1: a digit each, with or without spaces.
    PlainBits,
    /// P2 and P3.
    PlainNumbers,
    /// P4.
    RawBits,
    /// P5, P6 and P7: a byte each, or two if the maxval needs them.
    RawBytes,
}

#[derive(Clone, Debug)]
pub struct Header {
    pub shape: Shape,
    pub encoding: Encoding,
    /// The TUPLTYPE of P7, and otherwise empty.
    pub tuple_type: Vec<u8>,
    /// The header's length in bytes. A raw header ends with one white-space character, a plain one with a digit.
    pub length: usize,
}

impl Header {
    pub fn colours(&self) -> ColourModel {
        let is_picture = [&b"BLACKANDWHITE"[..], b"GRAYSCALE", b"RGB"]
            .iter()
            .any(|name| self.tuple_type.starts_with(name));
        match self.shape.channels {
            _ if matches!(self.encoding, Encoding::PlainBits | Encoding::RawBits) => {
                ColourModel::InvertedGrey
            }
            1 => ColourModel::Direct,
            2 | 4 if is_picture && !self.tuple_type.ends_with(b"_ALPHA") => {
                ColourModel::WithUnspecified
            }
            2..=4 if is_picture || self.tuple_type.is_empty() => ColourModel::Direct,
            _ => ColourModel::Other,
        }
    }
}

/// Whether a text opens like a Netpbm header, and not like a note that begins "P1 is…".
pub fn is_netpbm(start: &[u8]) -> bool {
    let mut text = HeaderParser::new(start);
    let Some(kind) = text.magic() else { return false };
    let blanks = text.blanks();
    match text.next() {
        None => true,
        Some(byte) if kind == 7 => blanks > 0 && byte.is_ascii_uppercase(),
        Some(byte) => blanks > 0 && matches!(byte, b'0'..=b'9' | b'-' | b'+'),
    }
}

/// A cursor over the start of a file.
pub struct HeaderParser<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> HeaderParser<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    /// Whether parsing looked past the bytes given, so that more might change the outcome.
    pub fn ran_out(&self) -> bool {
        self.at >= self.bytes.len()
    }

    pub fn header(&mut self, max_pixels: u64) -> Result<Header> {
        let kind = self.magic().ok_or_else(|| Error::malformed("no Netpbm header"))?;
        let mut tuple_type = Vec::new();
        let [width, height, channels, maxval] = match kind {
            1 | 4 => [self.number("width")?, self.number("height")?, 1, 1],
            2 | 5 => [self.number("width")?, self.number("height")?, 1, self.number("maxval")?],
            3 | 6 => [self.number("width")?, self.number("height")?, 3, self.number("maxval")?],
            _ => self.named_fields(&mut tuple_type)?,
        };
        if kind >= 4 {
            self.end_raw_header(kind)?;
        }
        let Ok(maxval @ 1..) = u16::try_from(maxval) else {
            return Err(Error::Malformed(format!("the maxval is {maxval}; it must be 1 to 65535")));
        };
        let encoding = match kind {
            1 => Encoding::PlainBits,
            2 | 3 => Encoding::PlainNumbers,
            4 => Encoding::RawBits,
            _ => Encoding::RawBytes,
        };
        let shape = checked_shape([width, height, channels], maxval, max_pixels)?;
        Ok(Header { shape, encoding, tuple_type, length: self.at })
    }

    fn next(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().take_while(|&&byte| wanted(byte)).count();
        self.at += length;
        &rest[..length]
    }

    fn comment(&mut self) {
        if self.next() == Some(b'#') {
            self.take_while(|byte| !is_line_end(byte));
        }
    }

    /// Passes white space and comments, and returns their length.
    fn blanks(&mut self) -> usize {
        let length = blanks(&self.bytes[self.at..]);
        self.at += length;
        length
    }

    /// The digit after the P.
    fn magic(&mut self) -> Option<u8> {
        if self.bytes.starts_with(BYTE_ORDER_MARK) {
            self.at = BYTE_ORDER_MARK.len();
        }
        self.blanks();
        let [b'P', digit @ b'1'..=b'7', ..] = self.bytes[self.at..] else { return None };
        self.at += 2;
        Some(digit - b'0')
    }

    fn word(&mut self) -> Result<&'a [u8]> {
        self.blanks();
        let word = self.take_while(|byte| !is_space(byte) && byte != b'#');
        if word.is_empty() { Err(truncated()) } else { Ok(word) }
    }

    fn number(&mut self, name: &str) -> Result<u64> {
        let word = self.word()?;
        let number = str::from_utf8(word).ok().and_then(|digits| digits.parse().ok());
        number.ok_or_else(|| {
            let fault = if word.iter().all(u8::is_ascii_digit) {
                "far too large"
            } else {
                "not a positive whole number"
            };
            Error::Malformed(format!("the {name} is {}, which is {fault}", quote(word)))
        })
    }

    /// The lines of a P7 header, up to `ENDHDR`.
    fn named_fields(&mut self, tuple_type: &mut Vec<u8>) -> Result<[u64; 4]> {
        const NAMES: [&str; 4] = ["WIDTH", "HEIGHT", "DEPTH", "MAXVAL"];
        let mut numbers = [None; 4];
        loop {
            let word = self.word()?;
            if let Some(index) = NAMES.iter().position(|name| name.as_bytes() == word) {
                numbers[index] = Some(self.number(NAMES[index])?);
            } else if word == b"ENDHDR" {
                break;
            } else {
                let rest = self.take_while(|byte| !is_line_end(byte));
                if word == b"TUPLTYPE" {
                    tuple_type.extend(rest.trim_ascii());
                }
            }
        }
        match numbers.iter().position(Option::is_none) {
            Some(index) => Err(Error::Malformed(format!("the header has no {}", NAMES[index]))),
            None => Ok(numbers.map(Option::unwrap_or_default)),
        }
    }

    /// Passes the white-space character before the samples, which may end a comment or P7's line.
    fn end_raw_header(&mut self, kind: u8) -> Result<()> {
        if kind == 7 {
            self.take_while(|byte| !is_line_end(byte));
        }
        self.comment();
        self.next().ok_or_else(truncated)?;
        self.at += 1;
        Ok(())
    }
}

fn truncated() -> Error {
    Error::malformed("ends inside the header; the file is truncated")
}

/// The start of a word from a file, safe to show.
pub fn quote(word: &[u8]) -> String {
    format!("\"{}\"", word[..word.len().min(24)].escape_ascii())
}
