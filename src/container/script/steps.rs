//! Serialises a [`Step`]: its code, then its parameters.

use crate::error::{Error, Result};
use crate::packing::Step;
use crate::packing::bit_fields::BitFields;
use crate::packing::bmp_runs::BmpRuns;
use crate::packing::deflate::Wrapper;
use crate::packing::fax::{Fax, FaxScheme};
use crate::packing::lossless_jpeg::huffman::{CategoryTable, HuffmanScan};
use crate::packing::lossless_jpeg::ls::LsScan;
use crate::packing::lossless_jpeg::{MOST_COMPONENTS, Rows};
use crate::packing::lzw::LzwKind;
use crate::packing::plain::PlainText;
use crate::packing::png::{DataChunk, FilteredRows};
use crate::packing::predictor::{Differencing, Predictor};
use crate::packing::rice::Rice;
use crate::packing::transposition::{COLUMN_AXES, Transposition};
use crate::stream::{ByteOrder, Fields, PutFields};
use crate::version::Version;

// Each of these lists gives the codes of a parameter: a value's code is its index.
const DIFFERENCINGS: [Differencing; 4] = [
    Differencing::Horizontal,
    Differencing::FloatingPoint,
    Differencing::RunningSums,
    Differencing::Shuffled,
];
const WRAPPERS: [Wrapper; 3] = [Wrapper::Raw, Wrapper::Zlib, Wrapper::Gzip];
const LZW_KINDS: [LzwKind; 3] = [LzwKind::EarlyChange, LzwKind::LateChange, LzwKind::OldTiff];
const FAX_SCHEMES: [FaxScheme; 4] =
    [FaxScheme::ModifiedHuffman, FaxScheme::Group3OneD, FaxScheme::Group3TwoD, FaxScheme::Group4];
const CHUNKS: [DataChunk; 2] = [DataChunk::Idat, DataChunk::Fdat];

pub fn put_step(step: Step, bytes: &mut Vec<u8>) {
    match step {
        Step::BitFields(fields) => {
            bytes.put_sizes(&[0, fields.bytes]);
            fields.masks.iter().for_each(|&mask| bytes.put_number(mask.into()));
        }
        Step::PlainText(text) => bytes.put_sizes(&[1, text.width, text.channels]),
        Step::Filters(rows) => bytes.put_sizes(&[
            2,
            rows.width,
            rows.height,
            rows.pixel_bits,
            rows.is_interlaced.into(),
        ]),
        Step::Predictor(rows) => {
            bytes.put_sizes(&[3, rows.width, rows.channels, rows.bytes]);
            bytes.put_one_of(rows.kind, &DIFFERENCINGS);
            bytes.put_one_of(rows.order, &ByteOrder::ALL);
        }
        Step::Deflate(wrapper) => {
            bytes.push(4);
            bytes.put_one_of(wrapper, &WRAPPERS);
        }
        Step::Lzw(LzwKind::Gif { code_size }) => bytes.put_sizes(&[19, code_size.into()]),
        Step::Lzw(kind) => {
            bytes.push(5);
            bytes.put_one_of(kind, &LZW_KINDS);
        }
        Step::PackBits { row_bytes } => bytes.put_sizes(&[6, row_bytes]),
        Step::BmpRuns(runs) => bytes.put_sizes(&[7, runs.width, runs.depth.into()]),
        Step::Fax(fax) => {
            bytes.put_sizes(&[8, fax.width]);
            bytes.put_one_of(fax.scheme, &FAX_SCHEMES);
        }
        Step::ReversedBits => bytes.push(9),
        Step::Chunks(kind) => {
            bytes.push(10);
            bytes.put_one_of(kind, &CHUNKS);
        }
        Step::Utf16(order) => {
            bytes.push(11);
            bytes.put_one_of(order, &ByteOrder::ALL);
        }
        Step::SwappedBytes => bytes.push(12),
        Step::SharedChroma { sample_bytes } => bytes.put_sizes(&[13, sample_bytes]),
        Step::UnalignedRows { row_bits } => bytes.put_sizes(&[14, row_bits]),
        Step::Holes => bytes.push(15),
        Step::DicomItems => bytes.push(16),
        Step::LosslessJpeg(scan) => {
            bytes.push(17);
            put_rows(scan.rows, bytes);
            bytes.put_sizes(&[scan.predictor.into(), scan.has_long_category.into()]);
            for table in &scan.tables[..scan.rows.components] {
                bytes.extend(table.counts.iter().chain(&table.symbols[..table.code_count()]));
            }
        }
        Step::JpegLs(LsScan {
            rows,
            interleaves_samples,
            maxval,
            thresholds: [t1, t2, t3],
            reset,
        }) => {
            bytes.push(18);
            put_rows(rows, bytes);
            bytes.put_sizes(
                &[interleaves_samples.into(), maxval, t1, t2, t3, reset].map(usize::from),
            );
        }
        Step::SubBlocks => bytes.push(20),
        Step::Rice(rice) => bytes.put_sizes(&[21, rice.sample_bytes, rice.block]),
        Step::Transposition(Transposition { sample_bytes, lengths, columns }) => {
            bytes.put_sizes(&[22, sample_bytes, columns]);
            lengths.iter().for_each(|&length| bytes.put_number(length.into()));
        }
    }
}

pub fn read_step(bytes: &mut &[u8], version: Version) -> Result<Step> {
    let step = match bytes.byte()? {
        0 => Step::BitFields(BitFields {
            bytes: bytes.small()?,
            masks: [bytes.small()?, bytes.small()?, bytes.small()?, bytes.small()?],
        }),
        1 => Step::PlainText(PlainText {
            width: bytes.small()?,
            channels: bytes.small()?,
            is_bits: false,
        }),
        2 => Step::Filters(FilteredRows {
            width: bytes.small()?,
            height: bytes.small()?,
            pixel_bits: bytes.small()?,
            is_interlaced: bytes.flag()?,
        }),
        3 => Step::Predictor(Predictor {
            width: bytes.small()?,
            channels: bytes.small()?,
            bytes: bytes.small()?,
            kind: bytes.one_of(&DIFFERENCINGS)?,
            order: bytes.one_of(&ByteOrder::ALL)?,
        }),
        4 => Step::Deflate(bytes.one_of(&WRAPPERS)?),
        5 => Step::Lzw(bytes.one_of(&LZW_KINDS)?),
        6 => Step::PackBits { row_bytes: bytes.small()? },
        7 => Step::BmpRuns(BmpRuns { width: bytes.small()?, depth: bytes.small()? }),
        8 => Step::Fax(Fax::new(bytes.small()?, bytes.one_of(&FAX_SCHEMES)?)),
        9 => Step::ReversedBits,
        10 => Step::Chunks(bytes.one_of(&CHUNKS)?),
        11 => Step::Utf16(bytes.one_of(&ByteOrder::ALL)?),
        12 => Step::SwappedBytes,
        13 => Step::SharedChroma { sample_bytes: bytes.small()? },
        14 => Step::UnalignedRows { row_bits: bytes.small()? },
        15 => Step::Holes,
        16 => Step::DicomItems,
        17 => Step::LosslessJpeg(read_huffman_scan(bytes)?),
        18 => Step::JpegLs(LsScan {
            rows: read_rows(bytes)?,
            interleaves_samples: bytes.flag()?,
            maxval: bytes.small()?,
            thresholds: [bytes.small()?, bytes.small()?, bytes.small()?],
            reset: bytes.small()?,
        }),
        19 => Step::Lzw(LzwKind::Gif { code_size: bytes.small()? }),
        20 => Step::SubBlocks,
        21 => Step::Rice(Rice { sample_bytes: bytes.small()?, block: bytes.small()? }),
        22 => {
            let (sample_bytes, columns) = (bytes.small()?, bytes.small()?);
            let mut lengths = [0; COLUMN_AXES];
            for length in &mut lengths {
                *length = bytes.small()?;
            }
            Step::Transposition(Transposition { sample_bytes, lengths, columns })
        }
        _ => return Err(Error::damaged("a script has an unknown step")),
    };
    if step.is_valid() && version.has(step.capability()) {
        Ok(step)
    } else {
        Err(Error::damaged("a step is out of range"))
    }
}

fn put_rows(rows: Rows, bytes: &mut Vec<u8>) {
    bytes.put_sizes(&[rows.width, rows.components, rows.sample_bytes]);
    bytes.put_sizes(&[rows.bits.into(), rows.shift.into(), rows.is_signed.into()]);
    bytes.put_number(rows.restart_interval.into());
}

fn read_rows(bytes: &mut &[u8]) -> Result<Rows> {
    Ok(Rows {
        width: bytes.small()?,
        components: bytes.within(1..=MOST_COMPONENTS)?,
        sample_bytes: bytes.small()?,
        bits: bytes.small()?,
        shift: bytes.small()?,
        is_signed: bytes.flag()?,
        restart_interval: bytes.small()?,
    })
}

fn read_huffman_scan(bytes: &mut &[u8]) -> Result<HuffmanScan> {
    let (rows, predictor, has_long_category) = (read_rows(bytes)?, bytes.small()?, bytes.flag()?);
    let mut tables = [CategoryTable::default(); _];
    for table in &mut tables[..rows.components] {
        table.counts = bytes.array()?;
        // A table with too many codes is refused with the step.
        let count = table.code_count();
        for symbol in table.symbols.iter_mut().take(count) {
            *symbol = bytes.byte()?;
        }
    }
    Ok(HuffmanScan { rows, predictor, has_long_category, tables })
}
