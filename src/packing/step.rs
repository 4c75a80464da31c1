//! Every step between bytes and bytes, with what it must be told.

use super::bit_fields::BitFields;
use super::bmp_runs::{BmpRuns, BmpRunsPacker, BmpRunsUnpacker};
use super::deflate::{DeflatePacker, DeflateUnpacker, Wrapper};
use super::fax::{Fax, FaxPacker, FaxUnpacker};
use super::lzw::{LzwKind, LzwPacker, LzwUnpacker};
use super::packbits::{PackBitsPacker, PackBitsUnpacker};
use super::piece::{Packer, Unpacker};
use super::plain::{PlainText, Printer, Scanner};
use super::png::{Chunker, DataChunk, FilteredRows, Filterer};
use super::predictor::Predictor;
use super::units::{LONGEST_ROW, ReversedBits, Units};
use super::utf16::Utf16;
use crate::stream::ByteOrder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    // Layout
    BitFields(BitFields),
    PlainText(PlainText),
    // Prediction
    Filters(FilteredRows),
    Predictor(Predictor),
    // Compression
    Deflate(Wrapper),
    Lzw(LzwKind),
    PackBits { row_bytes: usize },
    BmpRuns(BmpRuns),
    Fax(Fax),
    // Framing
    ReversedBits,
    Chunks(DataChunk),
    Utf16(ByteOrder),
}

impl Step {
    /// Whether the format takes it. Only such a step has a packer or an unpacker.
    pub fn is_valid(self) -> bool {
        let is_row = |factors: &[usize], most: usize| {
            let product =
                factors.iter().try_fold(1usize, |product, &factor| product.checked_mul(factor));
            product.is_some_and(|product| (1..=most).contains(&product))
        };
        match self {
            Self::BitFields(fields) => fields.is_valid(),
            Self::PlainText(text) => is_row(&[text.width], 1 << 24) && is_row(&[text.channels], 16),
            Self::Filters(rows) => {
                is_row(&[rows.width, rows.pixel_bits], 8 * (LONGEST_ROW - 1))
                    && is_row(&[rows.height], 1 << 24)
            }
            Self::Predictor(rows) => {
                rows.bytes <= 8 && is_row(&[rows.width, rows.channels, rows.bytes], LONGEST_ROW)
            }
            Self::PackBits { row_bytes } => is_row(&[row_bytes], LONGEST_ROW),
            Self::BmpRuns(runs) => {
                is_row(&[runs.width], LONGEST_ROW) && matches!(runs.depth, 4 | 8)
            }
            Self::Fax(fax) => is_row(&[fax.width], 1 << 24),
            Self::Deflate(_)
            | Self::Lzw(_)
            | Self::ReversedBits
            | Self::Chunks(_)
            | Self::Utf16(_) => true,
        }
    }

    pub fn packer(self) -> Box<dyn Packer> {
        match self {
            Self::BitFields(fields) => Box::new(fields),
            Self::PlainText(text) => Box::new(Printer::new(text)),
            Self::Filters(rows) => Box::new(Filterer::new(rows)),
            Self::Predictor(predictor) => Box::new(Units(predictor)),
            Self::Deflate(wrapper) => Box::new(DeflatePacker::new(wrapper)),
            Self::Lzw(kind) => Box::new(LzwPacker::new(kind)),
            Self::PackBits { row_bytes } => Box::new(PackBitsPacker::new(row_bytes)),
            Self::BmpRuns(runs) => Box::new(BmpRunsPacker::new(runs)),
            Self::Fax(fax) => Box::new(FaxPacker::new(fax)),
            Self::ReversedBits => Box::new(Units(ReversedBits)),
            Self::Chunks(kind) => Box::new(Chunker::new(kind)),
            Self::Utf16(order) => Box::new(Utf16(order)),
        }
    }

    /// `plain_length` is what the stream should unpack to. Steps whose streams have no end mark
    /// stop there.
    pub fn unpacker(self, plain_length: Option<u64>) -> Box<dyn Unpacker> {
        let length = plain_length.unwrap_or(u64::MAX);
        let rows =
            |row_bytes: usize| usize::try_from(length / row_bytes as u64).unwrap_or(usize::MAX);
        match self {
            Self::BitFields(fields) => Box::new(fields),
            Self::PlainText(text) => Box::new(Scanner::new(text, length / 2)),
            Self::Filters(rows) => Box::new(Filterer::new(rows)),
            Self::Predictor(predictor) => Box::new(Units(predictor)),
            Self::Deflate(wrapper) => Box::new(DeflateUnpacker::new(wrapper)),
            Self::Lzw(kind) => Box::new(LzwUnpacker::new(kind, plain_length)),
            Self::PackBits { row_bytes } => Box::new(PackBitsUnpacker::new(row_bytes, length)),
            Self::BmpRuns(runs) => Box::new(BmpRunsUnpacker::new(runs, rows(runs.width))),
            Self::Fax(fax) => Box::new(FaxUnpacker::new(fax, rows(fax.width.div_ceil(8)))),
            Self::ReversedBits => Box::new(Units(ReversedBits)),
            Self::Chunks(kind) => Box::new(Chunker::new(kind)),
            Self::Utf16(order) => Box::new(Utf16(order)),
        }
    }

    /// The length of the packed stream, where that follows from the plain one's.
    pub fn packed_length(self, plain_length: u64) -> Option<u64> {
        match self {
            Self::Filters(rows) => Some(rows.packed_length()),
            Self::Predictor(_) | Self::ReversedBits => Some(plain_length),
            _ => None,
        }
    }
}
