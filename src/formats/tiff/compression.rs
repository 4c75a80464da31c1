//! The ways in which a strip or tile is compressed. Memory grows only with what really decodes.

use super::fax;
use super::tags::{COMPRESSION, FILL_ORDER, PREDICTOR, T4_OPTIONS, Tags};
use crate::error::{Error, Result};
use crate::formats::pages::{reserve, stride};
use crate::formats::sniff::JPEG;
use crate::raster::Shape;
use flate2::bufread::{ZlibDecoder, ZlibEncoder};
use std::io::{self, Read};
use weezl::{BitOrder, LzwStatus};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scheme {
    Uncompressed,
    Fax(fax::Coding),
    Lzw,
    Deflate,
    PackBits,
}

/// All that stands between a strip's bytes and its packed rows.
#[derive(Clone, Copy)]
pub struct Compression {
    scheme: Scheme,
    /// Whether each byte has its lowest bit first.
    is_reversed: bool,
    /// Whether samples are stored as differences from the pixel to the left.
    pub has_predictor: bool,
    /// Whether samples of two bytes have the low one first.
    is_swapped: bool,
}

impl Compression {
    pub fn of(tags: &Tags, page: Shape) -> Result<Self> {
        let scheme = match tags.number_or(COMPRESSION, 1) {
            1 => Scheme::Uncompressed,
            2..=4 if !page.is_bilevel() => {
                return Err(Error::malformed("a page has fax compression but is not bilevel"));
            }
            2 => Scheme::Fax(fax::Coding::Huffman),
            3 if tags.number_or(T4_OPTIONS, 0) & 1 == 0 => Scheme::Fax(fax::Coding::Group3),
            3 => Scheme::Fax(fax::Coding::Group3TwoDimensional),
            4 => Scheme::Fax(fax::Coding::Group4),
            5 => Scheme::Lzw,
            8 | 32946 => Scheme::Deflate,
            32773 => Scheme::PackBits,
            6 | 7 => return Err(Error::Unsupported(format!("a page is JPEG inside TIFF. {JPEG}"))),
            code => {
                let cause = format!("TIFF compression {code} is not supported");
                return Err(Error::Unsupported(format!("{cause}; change it with `tiffcp -c zip`")));
            }
        };
        let has_predictor = match (scheme, tags.number_or(PREDICTOR, 1), page.maxval) {
            (Scheme::Lzw | Scheme::Deflate, 2, 255 | 65535) => true,
            (Scheme::Lzw | Scheme::Deflate, code @ 2.., _) => {
                let cause = format!("TIFF predictor {code} is not supported at this depth");
                return Err(Error::Unsupported(cause));
            }
            _ => false,
        };
        let is_reversed = tags.number_or(FILL_ORDER, 1) == 2;
        let is_swapped = page.maxval == 65535 && !tags.dialect.is_big_endian;
        Ok(Self { scheme, is_reversed, has_predictor, is_swapped })
    }

    /// The code of the compression that a page comes back with.
    pub fn restored_code(self, page: Shape) -> u64 {
        match self.scheme {
            _ if page.is_bilevel() => 4,
            Scheme::Uncompressed => 1,
            Scheme::Deflate => 8,
            _ => 5,
        }
    }

    /// The packed rows of a strip or tile.
    pub fn decode(self, bytes: &[u8], shape: Shape) -> Result<Vec<u8>> {
        let reverse = || Vec::from_iter(bytes.iter().map(|byte| byte.reverse_bits()));
        let reversed = self.is_reversed.then(reverse);
        let (bytes, length) = (reversed.as_deref().unwrap_or(bytes), stride(shape) * shape.height);
        let mut rows = match self.scheme {
            Scheme::Uncompressed => bytes[..length.min(bytes.len())].to_vec(),
            Scheme::Fax(coding) => fax::decode(bytes, shape, coding)?,
            Scheme::Lzw => decode_lzw(bytes, length)?,
            Scheme::Deflate => {
                let mut rows = Vec::new();
                // One byte more than is needed takes the decoder on to the stream's checksum.
                let mut decoder = ZlibDecoder::new(bytes).take(length as u64 + 1);
                decoder.read_to_end(&mut rows).map_err(undecodable)?;
                rows
            }
            Scheme::PackBits => decode_packbits(bytes, length),
        };
        if rows.len() < length {
            return Err(Error::malformed("a strip or tile lacks rows; the file is truncated"));
        }
        rows.truncate(length);
        self.swap(&mut rows);
        self.predict(&mut rows, shape, |difference, left| [difference.wrapping_add(left); 2]);
        Ok(rows)
    }

    /// Compresses a strip, by a scheme that [`Compression::restored_code`] names.
    pub fn encode(self, rows: &mut [u8], shape: Shape) -> Result<Vec<u8>> {
        self.predict(rows, shape, |sample, left| [sample.wrapping_sub(left), sample]);
        self.swap(rows);
        match self.scheme {
            Scheme::Uncompressed => Ok(rows.to_vec()),
            Scheme::Fax(fax::Coding::Group4) => Ok(fax::encode(rows, shape)),
            Scheme::Lzw => weezl::encode::Encoder::with_tiff_size_switch(BitOrder::Msb, 8)
                .encode(rows)
                .map_err(|cause| Error::Write(io::Error::other(cause.to_string()))),
            Scheme::Deflate => {
                let mut bytes = Vec::new();
                let mut encoder = ZlibEncoder::new(&*rows, flate2::Compression::default());
                encoder.read_to_end(&mut bytes).map_err(Error::Write)?;
                Ok(bytes)
            }
            _ => Err(Error::damaged("a TIFF page names a compression that is never written")),
        }
    }

    fn swap(self, rows: &mut [u8]) {
        if self.is_swapped {
            rows.as_chunks_mut::<2>().0.iter_mut().for_each(|pair| pair.reverse());
        }
    }

    /// Applies or undoes the predictor. From a number and the sample to its left, `step` gives the
    /// number's replacement and the sample in its place.
    fn predict(self, rows: &mut [u8], shape: Shape, step: impl Fn(u16, u16) -> [u16; 2]) {
        if !self.has_predictor {
            return;
        }
        let length = if shape.maxval > 255 { 2 } else { 1 };
        for row in rows.chunks_mut(stride(shape)) {
            let mut left = [0; Shape::MAX_CHANNELS];
            for (bytes, channel) in row.chunks_mut(length).zip((0..shape.channels).cycle()) {
                let number = bytes.iter().fold(0, |number, &byte| number << 8 | u16::from(byte));
                let replacement;
                [replacement, left[channel]] = step(number, left[channel]);
                bytes.copy_from_slice(&replacement.to_be_bytes()[2 - length..]);
            }
        }
    }
}

fn undecodable(cause: impl std::fmt::Display) -> Error {
    Error::Malformed(format!("a strip or tile does not decode: {cause}"))
}

/// Up to `length` bytes.
fn decode_lzw(mut bytes: &[u8], length: usize) -> Result<Vec<u8>> {
    // A stream opens with a clear code, which shows if it is of the kind before TIFF 6.
    let mut decoder = match bytes {
        [0, second, ..] if second & 1 == 1 => weezl::decode::Decoder::new(BitOrder::Lsb, 8),
        _ => weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut rows = Vec::new();
    while rows.len() < length {
        let (start, room) = (rows.len(), (length - rows.len()).min(1 << 16));
        reserve(&mut rows, room)?;
        rows.resize(start + room, 0);
        let step = decoder.decode_bytes(bytes, &mut rows[start..]);
        bytes = &bytes[step.consumed_in..];
        rows.truncate(start + step.consumed_out);
        match step.status {
            Ok(LzwStatus::Ok | LzwStatus::NoProgress)
                if step.consumed_in + step.consumed_out > 0 => {}
            Err(cause) if rows.len() < length => return Err(undecodable(cause)),
            _ => break,
        }
    }
    Ok(rows)
}

/// About `length` bytes, or as many as there are.
fn decode_packbits(mut bytes: &[u8], length: usize) -> Vec<u8> {
    let mut rows = Vec::new();
    while let (true, [code, rest @ ..]) = (rows.len() < length, bytes) {
        let (literals, copies) = match usize::from(*code) {
            code @ ..128 => (code + 1, 1),
            128 => (0, 0),
            code => (1, 257 - code),
        };
        let run;
        (run, bytes) = rest.split_at(literals.min(rest.len()));
        (0..copies).for_each(|_| rows.extend_from_slice(run));
    }
    rows
}
