//! The filters of a stream, and the steps of a packing that they stand for.

use super::document::Document;
use super::value::Value;
use crate::packing::Step;
use crate::packing::deflate::Wrapper;
use crate::packing::fax::{Fax, FaxScheme};
use crate::packing::lzw::LzwKind;
use crate::packing::png::FilteredRows;
use crate::packing::predictor::{Differencing, Predictor};
use crate::stream::ByteOrder;

/// The most filters that are undone in one stream.
const LONGEST_CHAIN: usize = 4;
const USUAL_FAX_COLUMNS: usize = 1728;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FilterKind {
    Flate,
    Lzw,
    RunLength,
    Fax,
    AsciiHex,
    Ascii85,
    Jpeg,
    Jpeg2000,
    Jbig2,
    Unknown,
}

pub struct StreamFilter<'a> {
    pub kind: FilterKind,
    document: &'a Document,
    parameters: &'a Value,
}

/// The filters of a stream, in the order in which a reader undoes them.
pub fn filters<'a>(document: &'a Document, stream: &'a Value) -> Vec<StreamFilter<'a>> {
    let (names, parameters) = (document.get(stream, "Filter"), document.get(stream, "DecodeParms"));
    let filter = |index| {
        let kind = match document.item(names, index).name() {
            _ if index == LONGEST_CHAIN => FilterKind::Unknown,
            b"FlateDecode" | b"Fl" => FilterKind::Flate,
            b"LZWDecode" | b"LZW" => FilterKind::Lzw,
            b"RunLengthDecode" | b"RL" => FilterKind::RunLength,
            b"CCITTFaxDecode" | b"CCF" => FilterKind::Fax,
            b"ASCIIHexDecode" | b"AHx" => FilterKind::AsciiHex,
            b"ASCII85Decode" | b"A85" => FilterKind::Ascii85,
            b"DCTDecode" | b"DCT" => FilterKind::Jpeg,
            b"JPXDecode" => FilterKind::Jpeg2000,
            b"JBIG2Decode" => FilterKind::Jbig2,
            _ => FilterKind::Unknown,
        };
        StreamFilter { kind, document, parameters: document.item(parameters, index) }
    };
    (0..names.list().len().min(LONGEST_CHAIN + 1)).map(filter).collect()
}

impl StreamFilter<'_> {
    fn get(&self, key: &str) -> &Value {
        self.document.get(self.parameters, key)
    }

    fn count_or(&self, key: &str, default: usize) -> usize {
        self.get(key).count().map_or(default, |count| count.try_into().unwrap_or(usize::MAX))
    }

    /// Whether a JPEG filter is told to take three components as they are.
    pub fn keeps_rgb(&self) -> bool {
        self.count_or("ColorTransform", 1) == 0
    }

    pub fn predictor(&self) -> usize {
        if matches!(self.kind, FilterKind::Flate | FilterKind::Lzw) {
            self.count_or("Predictor", 1)
        } else {
            1
        }
    }

    pub fn lzw(&self) -> Step {
        match self.count_or("EarlyChange", 1) {
            0 => Step::Lzw(LzwKind::LateChange),
            _ => Step::Lzw(LzwKind::EarlyChange),
        }
    }

    /// Whether PDF's filter gives 0 for black, where our fax step always gives 1.
    pub fn inverts(&self) -> bool {
        self.kind == FilterKind::Fax && !self.get("BlackIs1").is_true()
    }

    /// The step that undoes the compression, or why there is none.
    pub fn compression(&self, row_bytes: usize) -> Result<Step, &'static str> {
        match self.kind {
            FilterKind::Flate => Ok(Step::Deflate(Wrapper::Zlib)),
            FilterKind::Lzw => Ok(self.lzw()),
            FilterKind::RunLength => Ok(Step::PackBits { row_bytes }),
            FilterKind::Fax => Ok(Step::Fax(self.fax())),
            FilterKind::AsciiHex | FilterKind::Ascii85 => Err("it is written in ASCII"),
            FilterKind::Jpeg => Err("its filters are in an odd order"),
            FilterKind::Jpeg2000 => Err("it is compressed with JPEG 2000"),
            FilterKind::Jbig2 => Err("it is compressed with JBIG2"),
            FilterKind::Unknown => Err("it has an unknown filter"),
        }
    }

    /// `EndOfLine` is ignored, because the fax unpacker sees for itself whether lines have EOL codes.
    fn fax(&self) -> Fax {
        let scheme = match self.get("K").number().unwrap_or(0.0) {
            ..0.0 => FaxScheme::Group4,
            0.0 => FaxScheme::Group3OneD,
            _ => FaxScheme::Group3TwoD,
        };
        let width = self.count_or("Columns", USUAL_FAX_COLUMNS);
        Fax { width, scheme, is_byte_aligned: self.get("EncodedByteAlign").is_true() }
    }

    /// The plain length of one of the predictor's rows, which need not be the image's rows.
    pub fn predictor_row_bytes(&self) -> usize {
        let pixel_bits =
            self.count_or("Colors", 1).saturating_mul(self.count_or("BitsPerComponent", 8));
        self.count_or("Columns", 1).saturating_mul(pixel_bits).div_ceil(8).max(1)
    }

    /// The step that undoes the predictor, if there is one, and gives `plain_length` bytes.
    pub fn prediction(&self, plain_length: u64) -> Result<Option<Step>, &'static str> {
        let (width, channels) = (self.count_or("Columns", 1), self.count_or("Colors", 1));
        let depth = self.count_or("BitsPerComponent", 8);
        Ok(Some(match (self.predictor(), depth) {
            (0 | 1, _) => return Ok(None),
            (2, 8 | 16) => Step::Predictor(Predictor {
                kind: Differencing::Horizontal,
                width,
                channels,
                bytes: depth / 8,
                order: ByteOrder::Big,
            }),
            (10..=15, _) => {
                let pixel_bits = channels.saturating_mul(depth);
                let height = plain_length
                    .div_ceil(self.predictor_row_bytes() as u64)
                    .try_into()
                    .unwrap_or(0);
                Step::Filters(FilteredRows { width, height, pixel_bits, is_interlaced: false })
            }
            _ => return Err("its predictor is not read at this depth"),
        }))
    }
}
