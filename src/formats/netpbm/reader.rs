//! Takes a Netpbm file apart: images while there are any, then whatever bytes remain.

use super::header::{Encoding, Header, Text, is_netpbm};
use super::plain::Scanner;
use super::raw;
use super::spelling::usual_header;
use crate::container::Image;
use crate::container::limits::check_side_data;
use crate::error::{Error, Result};
use crate::formats::samples::row_bytes;
use crate::formats::streams::Input;
use crate::formats::{Band, Ending, Next, SNIFFED, Source};
use crate::raster::Shape;

/// Bytes after the last image go in blocks of this length, so that any number can.
const TRAILING_BLOCK: usize = 1 << 20;
/// The longest raster whose end is looked for, to learn where it starts.
const LOOKAHEAD: u64 = 64 << 20;

pub struct Reader<'a> {
    input: Input<'a>,
    length: Option<u64>,
    max_pixels: u64,
    /// Of the current image.
    header: Option<Header>,
    /// If it is plain.
    scanner: Option<Scanner>,
    raster_start: u64,
    trailing: bool,
}

impl<'a> Reader<'a> {
    pub fn new(input: Input<'a>, length: Option<u64>, max_pixels: u64) -> Self {
        Self {
            input,
            length,
            max_pixels,
            header: None,
            scanner: None,
            raster_start: 0,
            trailing: false,
        }
    }

    /// Parses the header that comes next, and consumes nothing.
    fn peek_header(&mut self) -> Result<Header> {
        let mut wanted = SNIFFED;
        loop {
            let bytes = self.input.peek(wanted)?;
            let mut text = Text::new(bytes);
            let header = text.header(self.max_pixels);
            if !text.ran_out() || bytes.len() < wanted {
                return header;
            }
            check_side_data(wanted * 2)?;
            wanted *= 2;
        }
    }

    /// Whether a raw header that ends in CR has an LF too. The LF might be the first sample, and
    /// only the place where the raster ends can tell. Failing that, the header's other lines do.
    fn ends_in_crlf(&mut self, header: &Header) -> Result<bool> {
        let Some(raster) = raster_bytes(header) else { return Ok(false) };
        let Some(earlier) = self.input.peek(header.length + 1)?.strip_suffix(b"\r\n") else {
            return Ok(false);
        };
        let has_lone_cr = earlier.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n');
        if raster <= LOOKAHEAD {
            let end = header.length + raster as usize;
            let after = self.input.peek(end + SNIFFED)?.get(end..).unwrap_or_default();
            let is_end = |rest: &[u8]| rest.is_empty() || rest[0] == b'P' && is_netpbm(rest);
            if is_end(after) || is_end(&after[1..]) {
                return Ok(!is_end(after));
            }
        }
        Ok(!has_lone_cr)
    }

    fn begin_image(&mut self, mut header: Header) -> Result<Image> {
        header.length += usize::from(self.ends_in_crlf(&header)?);
        let text = self.input.peek(header.length)?;
        let is_usual = text == usual_header(header.shape);
        let image = Image {
            shape: header.shape,
            header: if is_usual { Vec::new() } else { text.to_vec() },
        };
        self.input.consume(header.length);
        let available = self.length.and_then(|length| length.checked_sub(self.input.position()));
        if let (Some(available), Some(needed)) = (available, raster_bytes(&header))
            && available < needed
        {
            return Err(truncated(header.shape, samples_in(available, &header)));
        }
        self.scanner = raw_depth(&header).is_none().then(|| Scanner::new(&header));
        (self.header, self.raster_start) = (Some(header), self.input.position());
        Ok(image)
    }
}

impl Source for Reader<'_> {
    fn next(&mut self) -> Result<Next> {
        let is_first = self.header.is_none();
        if is_first || !self.trailing && is_netpbm(self.input.peek(SNIFFED)?) {
            match self.peek_header() {
                // What only looks like another image is trailing bytes.
                Err(Error::Malformed(_)) if !is_first => {}
                header => return self.begin_image(header?).map(Next::Image),
            }
        }
        self.trailing = true;
        let bytes = self.input.peek(TRAILING_BLOCK)?.to_vec();
        self.input.consume(bytes.len());
        Ok(if bytes.is_empty() { Next::End } else { Next::Side(bytes) })
    }

    fn band(&mut self, height: usize) -> Result<Band> {
        let header = self.header.as_ref().expect("an image has begun");
        let shape = Shape { height, ..header.shape };
        let band = match (&mut self.scanner, header.encoding) {
            (Some(scanner), _) => scanner.read(&mut self.input, shape),
            (None, Encoding::RawBits) => raw::read_bits(&mut self.input, shape),
            (None, _) => raw::read_bytes(&mut self.input, shape),
        }?;
        band.ok_or_else(|| {
            let raw_samples = || samples_in(self.input.position() - self.raster_start, header);
            truncated(
                header.shape,
                self.scanner.as_ref().map_or_else(raw_samples, Scanner::samples_read),
            )
        })
    }

    fn position(&self) -> u64 {
        self.input.position()
    }

    fn finish(self: Box<Self>) -> Ending {
        let length = self.input.position();
        Ending { length, checksum: Some(self.input.checksum()), warnings: Vec::new() }
    }
}

/// The bits of a sample, if the image is raw.
fn raw_depth(header: &Header) -> Option<usize> {
    match header.encoding {
        Encoding::RawBits => Some(1),
        Encoding::RawBytes => Some(raw::byte_depth(header.shape.maxval)),
        Encoding::PlainBits | Encoding::PlainNumbers => None,
    }
}

fn raster_bytes(header: &Header) -> Option<u64> {
    raw_depth(header)
        .map(|depth| row_bytes(header.shape, depth) as u64 * header.shape.height as u64)
}

/// How many samples the first `length` bytes of a raw raster hold.
fn samples_in(length: u64, header: &Header) -> u64 {
    let (shape, depth) = (header.shape, raw_depth(header).unwrap_or(8));
    let stride = row_bytes(shape, depth) as u64;
    length / stride * (shape.width * shape.channels) as u64 + length % stride * 8 / depth as u64
}

fn truncated(image: Shape, samples: u64) -> Error {
    let all = image.samples();
    Error::Malformed(format!("ends after {samples} of {all} samples; the file is truncated"))
}
