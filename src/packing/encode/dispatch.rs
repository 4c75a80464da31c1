//! Maps each [`Step`] to its unpacker.

use super::SlabUnpacker;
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

/// `plain_length` is what the stream should unpack to. Steps whose streams have no end mark
/// stop there.
pub fn unpacker(step: Step, plain_length: Option<u64>) -> Box<dyn Unpacker> {
    let length = plain_length.unwrap_or(u64::MAX);
    let rows = |row_bytes: usize| usize::try_from(length / row_bytes as u64).unwrap_or(usize::MAX);
    match step {
        Step::BitFields(fields) => Box::new(fields),
        Step::PlainText(text) => Box::new(Scanner::new(text, length / 2)),
        Step::Filters(rows) => Box::new(Filterer::new(rows)),
        Step::Predictor(predictor) => Box::new(Units(predictor)),
        Step::Deflate(wrapper) => Box::new(DeflateUnpacker::new(wrapper)),
        Step::Lzw(kind) => Box::new(LzwUnpacker::new(kind, plain_length)),
        Step::PackBits { row_bytes } => Box::new(PackBitsUnpacker::new(row_bytes, length)),
        Step::BmpRuns(runs) => Box::new(BmpRunsUnpacker::new(runs, rows(runs.width))),
        Step::Fax(fax) => Box::new(FaxUnpacker::new(fax, rows(fax.width.div_ceil(8)))),
        Step::Rice(rice) => Box::new(RiceUnpacker::new(rice, length)),
        Step::SubBlocks => Box::<SubBlockUnpacker>::default(),
        Step::LosslessJpeg(scan) => {
            Box::new(ScanUnpacker::new(scan.rows, HuffmanReader::new(&scan), length))
        }
        Step::JpegLs(scan) => Box::new(ScanUnpacker::new(scan.rows, LsCoder::new(scan), length)),
        Step::ReversedBits => Box::new(Units(ReversedBits)),
        Step::Chunks(kind) => Box::new(Chunker::new(kind)),
        Step::DicomItems => Box::<DicomItems>::default(),
        Step::Utf16(order) => Box::new(Utf16(order)),
        Step::SharedChroma { sample_bytes } => Box::new(SharedChroma { sample_bytes }),
        Step::UnalignedRows { row_bits } => Box::new(UnalignedRows { row_bits }),
        Step::Transposition(step) => Box::new(SlabUnpacker { step, next_column: 0 }),
        Step::SwappedBytes => Box::new(Units(SwappedBytes)),
        Step::Holes => Box::new(HoleFiller::default()),
    }
}

/// The length of the packed stream, where that follows from the plain one's.
pub fn packed_length(step: Step, plain_length: u64) -> Option<u64> {
    match step {
        Step::Filters(rows) => Some(rows.packed_length()),
        Step::Predictor(_) | Step::ReversedBits => Some(plain_length),
        _ => None,
    }
}
