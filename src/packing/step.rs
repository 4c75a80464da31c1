//! The list of all steps. A [`Step`] holds the parameters that are stored in a `.cse` file, and
//! makes the packer from them.

use super::bit_fields::BitFields;
use super::bmp_runs::{BmpRuns, BmpRunsPacker};
use super::deflate::{DeflatePacker, Wrapper};
use super::dicom_items::DicomItems;
use super::fax::{Fax, FaxPacker};
use super::lossless_jpeg::ScanPacker;
use super::lossless_jpeg::huffman::{HuffmanScan, HuffmanWriter};
use super::lossless_jpeg::ls::{LsCoder, LsScan};
use super::lzw::{LzwKind, LzwPacker};
use super::packbits::PackBitsPacker;
use super::piece::Packer;
use super::plain::{PlainText, Printer};
use super::png::{Chunker, DataChunk, FilteredRows, Filterer};
use super::predictor::{Differencing, Predictor};
use super::raw::{SharedChroma, SwappedBytes, UnalignedRows};
use super::rice::{Rice, RicePacker};
use super::sparse::HoleRemover;
use super::sub_blocks::SubBlockPacker;
use super::transposition::Transposition;
use super::units::{LONGEST_ROW, ReversedBits, Units};
use super::utf16::Utf16;
use crate::stream::ByteOrder;
use crate::version::{Capability, Version};

/// One reversible transformation of bytes. A file applies them roughly in the order of this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    // Layout
    BitFields(BitFields),
    PlainText(PlainText),
    SharedChroma { sample_bytes: usize },
    UnalignedRows { row_bits: usize },
    Transposition(Transposition),
    // Prediction
    Filters(FilteredRows),
    Predictor(Predictor),
    // Compression
    Deflate(Wrapper),
    Lzw(LzwKind),
    PackBits { row_bytes: usize },
    BmpRuns(BmpRuns),
    Fax(Fax),
    LosslessJpeg(HuffmanScan),
    JpegLs(LsScan),
    Rice(Rice),
    // Framing
    ReversedBits,
    Chunks(DataChunk),
    Utf16(ByteOrder),
    DicomItems,
    SubBlocks,
    SwappedBytes,
    Holes,
}

impl Step {
    /// What a version of the format must have to hold this step.
    pub fn capability(self) -> Capability {
        match self {
            Self::SharedChroma { .. }
            | Self::UnalignedRows { .. }
            | Self::SwappedBytes
            | Self::Holes => Capability::RareLayouts,
            Self::Rice(_)
            | Self::SubBlocks
            | Self::Lzw(LzwKind::Gif { .. })
            | Self::Predictor(Predictor { kind: Differencing::Shuffled, .. }) => {
                Capability::GifAndTiles
            }
            Self::Transposition(_) => Capability::Arrays,
            Self::DicomItems => Capability::Jpeg,
            Self::LosslessJpeg(_) | Self::JpegLs(_) => Capability::LosslessJpeg,
            _ => Capability::Blocks,
        }
    }

    /// Whether the parameters are within the limits of the format. Check this before making a
    /// packer or an unpacker.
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
            Self::BmpRuns(runs) => runs.is_valid(),
            Self::SharedChroma { sample_bytes } => is_row(&[sample_bytes], 8),
            Self::UnalignedRows { row_bits } => is_row(&[row_bits], LONGEST_ROW),
            Self::Fax(fax) => fax.checked_width().is_some(),
            Self::LosslessJpeg(scan) => scan.is_valid(),
            Self::JpegLs(scan) => scan.is_valid(),
            Self::Rice(rice) => rice.is_valid(),
            Self::Transposition(slabs) => slabs.is_valid(),
            Self::Lzw(LzwKind::Gif { code_size }) => (1..=8).contains(&code_size),
            Self::Deflate(_)
            | Self::SubBlocks
            | Self::Lzw(_)
            | Self::ReversedBits
            | Self::SwappedBytes
            | Self::Holes
            | Self::Chunks(_)
            | Self::DicomItems
            | Self::Utf16(_) => true,
        }
    }

    /// A packer for one stream, as this release writes it.
    pub fn packer(self) -> Box<dyn Packer> {
        self.packer_of(Version::CURRENT)
    }

    /// A packer for one stream of a file of this version.
    pub fn packer_of(self, version: Version) -> Box<dyn Packer> {
        match self {
            Self::BitFields(fields) => Box::new(fields),
            Self::PlainText(text) => Box::new(Printer::new(text)),
            Self::Filters(rows) => Box::new(Filterer::new(rows)),
            Self::Predictor(predictor) => Box::new(Units(predictor)),
            Self::Deflate(wrapper) => Box::new(DeflatePacker::new(wrapper, version)),
            Self::Lzw(kind) => Box::new(LzwPacker::new(kind)),
            Self::PackBits { row_bytes } => Box::new(PackBitsPacker::new(row_bytes)),
            Self::BmpRuns(runs) => Box::new(BmpRunsPacker::new(runs)),
            Self::Fax(fax) => Box::new(FaxPacker::new(fax)),
            Self::LosslessJpeg(scan) => {
                Box::new(ScanPacker::new(scan.rows, HuffmanWriter::new(&scan)))
            }
            Self::JpegLs(scan) => Box::new(ScanPacker::new(scan.rows, LsCoder::new(scan))),
            Self::Rice(rice) => Box::new(RicePacker::new(rice)),
            Self::SubBlocks => Box::new(SubBlockPacker),
            Self::ReversedBits => Box::new(Units(ReversedBits)),
            Self::Chunks(kind) => Box::new(Chunker::new(kind)),
            Self::DicomItems => Box::<DicomItems>::default(),
            Self::Utf16(order) => Box::new(Utf16(order)),
            Self::SharedChroma { sample_bytes } => Box::new(SharedChroma { sample_bytes }),
            Self::UnalignedRows { row_bits } => Box::new(UnalignedRows { row_bits }),
            Self::Transposition(slabs) => Box::new(slabs),
            Self::SwappedBytes => Box::new(Units(SwappedBytes)),
            Self::Holes => Box::new(HoleRemover::default()),
        }
    }
}
