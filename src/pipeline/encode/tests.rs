//! The encoder against the reader, with the limits of a block made small.

use super::compress;
use crate::container::limits::BlockLimits;
use crate::container::{self, Opened};
use crate::error::{Error, Result};
use crate::models::Effort;
use crate::pipeline::decode::Restorer;
use crate::pipeline::{Job, Options, Summary};
use crate::random::Random;
use crate::stream::{Input, Store};
use std::cell::{Cell, RefCell};
use std::io::Read;
use std::ops::Range;

const FORMAT: BlockLimits = BlockLimits::OF_FORMAT;

/// A raw PGM image of a slope with `noise` levels of noise on it.
fn pgm(width: usize, height: usize, maxval: usize, noise: usize) -> Vec<u8> {
    let mut random = Random((width + height) as u64);
    let samples = (0..width * height)
        .map(|at| ((at % width + at / width) / 4 + random.below(noise)) % (maxval + 1));
    format!("P5 {width} {height} {maxval}\n")
        .bytes()
        .chain(samples.map(|sample| sample as u8))
        .collect()
}

/// A baseline JPEG file of the same.
fn jpeg(width: usize, height: usize) -> Vec<u8> {
    let (pgm, mut file) = (pgm(width, height, 255, 24), Vec::new());
    let samples = &pgm[pgm.len() - width * height..];
    image::codecs::jpeg::JpegEncoder::new(&mut file)
        .encode(samples, width as u32, height as u32, image::ExtendedColorType::L8)
        .unwrap();
    file
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    packed
}

fn fast() -> Options {
    Options { effort: Effort::Fast, all: true, ..Options::default() }
}

/// Compresses a file within `limits`, and asserts that a reader with the same limits restores it.
fn round_trip(file: &Vec<u8>, limits: BlockLimits) -> Summary {
    let (options, mut packed, mut restored) = (fast(), Vec::new(), Vec::new());
    let summary =
        compress(Input::Stored(file), &mut packed, Job { limits, ..Job::new(&options) }).unwrap();
    let Ok(Opened::Blocks(mut reader)) = container::open(&packed[..], u64::MAX) else { panic!() };
    reader.limits = limits;
    let mut restorer = Restorer::new(&mut restored);
    restorer.run(reader, &|_| ()).unwrap();
    assert_eq!(restorer.finish().unwrap().images, summary.images);
    assert!(restored == *file && summary.compressed_bytes == packed.len() as u64);
    summary
}

#[test]
fn a_stream_that_crosses_blocks_keeps_its_gain() {
    // The first block holds far more pixels than the deflate stream has given bytes for.
    let file = gzip(&pgm(200, 100, 255, 24).repeat(40));
    let whole = round_trip(&file, FORMAT);
    let cut = round_trip(&file, BlockLimits { entries: 12, ..FORMAT });
    assert_eq!(cut.uncoded, []);
    assert!(
        whole.compressed_bytes < cut.compressed_bytes
            && cut.compressed_bytes < file.len() as u64 * 9 / 10
    );
}

#[test]
fn a_jpeg_scan_streams_across_blocks_and_keeps_its_gain() {
    // A block has room for a third of the coefficients.
    let (file, limits) = (jpeg(400, 900), BlockLimits { sample_bytes: 1 << 18, ..FORMAT });
    let film = [file.clone(), jpeg(40, 30), file.clone()].concat();
    for file in [gzip(&file), file, film] {
        let summary = round_trip(&file, limits);
        assert_eq!(summary.uncoded, []);
        assert!(summary.compressed_bytes < file.len() as u64 * 9 / 10);
    }
}

#[test]
fn a_stream_that_crosses_blocks_and_does_not_pay_does_not_grow() {
    let file = gzip(&Vec::from_iter((1..60).flat_map(|side| pgm(side, 3, 255, 256))));
    let summary = round_trip(&file, BlockLimits { entries: 12, ..FORMAT });
    assert!(summary.compressed_bytes <= file.len() as u64 + 64);
    assert_eq!((summary.images, summary.uncoded.len()), (59, 59));
}

#[test]
fn thin_bitmaps_are_counted_at_the_size_that_a_reader_counts() {
    let file = pgm(1, 5000, 1, 1).repeat(3);
    assert_eq!(round_trip(&file, BlockLimits { sample_bytes: 100_000, ..FORMAT }).uncoded, []);
}

#[test]
fn whatever_limit_is_small_the_file_can_be_read() {
    let mut random = Random(3);
    let spaced =
        (0..3000).map(|sample| format!("{}{}", sample % 200, " ".repeat(1 + random.below(40))));
    let plain = format!("P2 60 50 255\n{}", String::from_iter(spaced)).into_bytes();
    let frames = Vec::from_iter((20..50).flat_map(|side| pgm(side, 40, 255, 4)));
    let small = [
        BlockLimits { entries: 2, ..FORMAT },
        BlockLimits { sample_bytes: 3000, ..FORMAT },
        BlockLimits { directory_bytes: 24, ..FORMAT },
        BlockLimits { script_bytes: 5, ..FORMAT },
        BlockLimits { correction_bytes: 1000, ..FORMAT },
        BlockLimits { literal_bytes: 200, ..FORMAT },
        BlockLimits { waiting_bytes: 2000, ..FORMAT },
    ];
    let mut refusals = 0;
    for file in [gzip(&plain), gzip(&frames), plain, frames] {
        for limits in small {
            let reasons = round_trip(&file, limits).uncoded;
            refusals +=
                usize::from(reasons.iter().any(|uncoded| uncoded.reason.contains("a limit")));
        }
    }
    assert!(refusals > 0, "no block met a limit");
}

/// A file in which one byte changes after the encoder has first read it.
struct Changing {
    bytes: RefCell<Vec<u8>>,
    offset: u64,
    is_changed: Cell<bool>,
}

impl Store for Changing {
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<()> {
        Store::append(&*self.bytes.borrow(), range.clone(), bytes)?;
        // Headers are read from the very start, and rows from further on.
        if range.start > 0 && range.contains(&self.offset) && !self.is_changed.replace(true) {
            self.bytes.borrow_mut()[self.offset as usize] ^= 1;
        }
        Ok(())
    }

    fn length_up_to(&self, most: u64) -> Result<u64> {
        self.bytes.borrow().length_up_to(most)
    }
}

#[test]
fn verifying_finds_a_block_that_does_not_give_the_original_before_it_is_written() {
    let (options, mut packed) = (fast(), Vec::new());
    let file =
        Changing { bytes: pgm(300, 300, 255, 4).into(), offset: 80_000, is_changed: false.into() };
    let outcome =
        compress(Input::Stored(&file), &mut packed, Job { verifies: true, ..Job::new(&options) });
    assert!(
        matches!(outcome, Err(Error::Damaged(cause)) if cause.starts_with("verification failed"))
    );
    assert!(packed.is_empty());
}

#[test]
fn progress_moves_evenly_through_coding_and_verifying() {
    let (options, file) =
        (fast(), Vec::from_iter((200..260).flat_map(|side| pgm(side, 100, 255, 8))));
    for verifies in [false, true] {
        let steps = RefCell::new(Vec::new());
        let progress = |bytes| steps.borrow_mut().push(bytes);
        let limits = BlockLimits { entries: 60, ..FORMAT };
        let job = Job { progress: &progress, verifies, limits, ..Job::new(&options) };
        compress(Input::Stream(&mut &file[..]), &mut Vec::new(), job).unwrap();
        let (steps, length) = (steps.into_inner(), file.len() as u64);
        assert_eq!(steps.iter().sum::<u64>(), length);
        assert!(steps.iter().all(|&step| step < length / 20), "{steps:?}");
    }
}
