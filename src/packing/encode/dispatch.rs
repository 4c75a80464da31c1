//! Maps each [`Step`] to its unpacker.

use crate::packing::bmp_runs::BmpRunsUnpacker;
use crate::packing::deflate::DeflateUnpacker;
use crate::packing::dicom_items::DicomItems;
use crate::packing::fax::FaxUnpacker;
use crate::packing::lossless_jpeg::encode::{HuffmanReader, ScanUnpacker};
use crate::packing::lossless_jpeg::ls::LsCoder;
use crate::packing::lzw::LzwUnpacker;
use crate::packing::packbits::PackBitsUnpacker;
use crate::packing::piece::Unpacker;
use crate::packing::plain::Scanner;
use crate::packing::png::{Chunker, Filterer};
use crate::packing::raw::{SharedChroma, SwappedBytes, UnalignedRows};
use crate::packing::rice::RiceUnpacker;
use crate::packing::sparse::encode::HoleFiller;
use crate::packing::step::Step;
use crate::packing::sub_blocks::encode::SubBlockUnpacker;
use crate::packing::units::{ReversedBits, Units};
use crate::packing::utf16::Utf16;

impl Step {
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
            Self::Rice(rice) => Box::new(RiceUnpacker::new(rice, length)),
            Self::SubBlocks => Box::<SubBlockUnpacker>::default(),
            Self::LosslessJpeg(scan) => {
                Box::new(ScanUnpacker::new(scan.rows, HuffmanReader::new(&scan), length))
            }
            Self::JpegLs(scan) => {
                Box::new(ScanUnpacker::new(scan.rows, LsCoder::new(scan), length))
            }
            Self::ReversedBits => Box::new(Units(ReversedBits)),
            Self::Chunks(kind) => Box::new(Chunker::new(kind)),
            Self::DicomItems => Box::<DicomItems>::default(),
            Self::Utf16(order) => Box::new(Utf16(order)),
            Self::SharedChroma { sample_bytes } => Box::new(SharedChroma { sample_bytes }),
            Self::UnalignedRows { row_bits } => Box::new(UnalignedRows { row_bits }),
            Self::SwappedBytes => Box::new(Units(SwappedBytes)),
            Self::Holes => Box::new(HoleFiller::default()),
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
