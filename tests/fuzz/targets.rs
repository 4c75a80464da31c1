//! What is fuzzed, and what must hold for every input.

use crate::common::Sandbox;
use crate::common::images::Random;
use crate::fixtures::cse::File;
use crate::{mutate, seeds};
use cse2d::{Effort, Error, Method, Options};

pub struct Target {
    pub name: &'static str,
    /// How many cases the test suite runs.
    pub quick_cases: usize,
    pub seeds: fn() -> Vec<Vec<u8>>,
    pub mutate: fn(&[u8], &mut Random) -> Vec<u8>,
    /// Panics if a rule is broken. Says whether the input was taken.
    pub check: fn(&[u8]) -> bool,
}

const fn decoder(name: &'static str, seeds: fn() -> Vec<Vec<u8>>) -> Target {
    Target { name, quick_cases: 60, seeds, mutate: mutate::segment, check: decodes }
}

pub const ALL: [Target; 12] = [
    Target {
        name: "netpbm",
        quick_cases: 1000,
        seeds: seeds::netpbm,
        mutate: mutate::bytes,
        check: comes_back,
    },
    Target {
        name: "images",
        quick_cases: 1000,
        seeds: seeds::other_formats,
        mutate: mutate::image,
        check: comes_back,
    },
    Target {
        name: "container",
        quick_cases: 2000,
        seeds: containers,
        mutate: mutate::container,
        check: decodes,
    },
    Target {
        name: "conversion",
        quick_cases: 60,
        seeds: containers,
        mutate: mutate::container,
        check: converts,
    },
    decoder("census-fast-bilevel", || census(seeds::bilevel(), Effort::Fast)),
    decoder("census-fast-grey", || census(seeds::grey(), Effort::Fast)),
    decoder("census-default-bilevel", || census(seeds::bilevel(), Effort::Default)),
    decoder("census-default-grey", || census(seeds::grey(), Effort::Default)),
    decoder("census-best-bilevel", || census(seeds::bilevel(), Effort::Best)),
    decoder("census-best-grey", || census(seeds::grey(), Effort::Best)),
    decoder("full", || compress_all(seeds::tiny(), Method::Full, Effort::Default)),
    decoder("lines", || compress_all(seeds::tiny(), Method::Lines, Effort::Default)),
];

/// A few bytes may rightly stand for a vast blank image. Under this limit, slow means stuck.
const MAX_PIXELS: u64 = 1 << 17;

fn options(method: Method, effort: Effort) -> Options {
    let mut options = Options::default();
    (options.method, options.effort, options.max_pixels) = (method, effort, MAX_PIXELS);
    options
}

fn compress(file: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut compressed = Vec::new();
    cse2d::compress(file, &mut compressed, options).map(|_| compressed)
}

fn compress_all(files: Vec<Vec<u8>>, method: Method, effort: Effort) -> Vec<Vec<u8>> {
    files.iter().map(|file| compress(file, &options(method, effort)).unwrap()).collect()
}

fn census(files: Vec<Vec<u8>>, effort: Effort) -> Vec<Vec<u8>> {
    compress_all(files, Method::Census, effort)
}

fn containers() -> Vec<Vec<u8>> {
    let tiled = compress_all(seeds::tiny(), Method::Lines, Effort::Default);
    [census(seeds::all_formats(), Effort::Fast), tiled].concat()
}

/// A file that is taken comes back: as the same bytes, or else as the same samples and side data.
fn comes_back(file: &[u8]) -> bool {
    let (mut options, mut compressed) = (options(Method::Census, Effort::Fast), Vec::new());
    if file.starts_with(b"P") {
        // Netpbm has a bit or more for each pixel, so no size in a header should cost anything.
        options.max_pixels = u64::MAX;
    }
    let Ok(summary) = cse2d::compress(file, &mut compressed, &options) else { return false };
    let mut restored = Vec::new();
    cse2d::decompress(&compressed[..], &mut restored, &options).unwrap();
    if summary.exact {
        assert!(restored == file, "other bytes came back");
    } else {
        let [before, after] = [compressed, compress(&restored, &options).unwrap()].map(|file| {
            let mut records = File::parse(&file).records;
            records.iter_mut().for_each(|record| record.end = None);
            records
        });
        assert!(before == after, "other content came back");
    }
    true
}

fn decodes(file: &[u8]) -> bool {
    cse2d::decompress(file, std::io::sink(), &options(Method::Census, Effort::Default)).is_ok()
}

/// Only the binary converts. The file picks the format, so that a saved input is the whole case.
fn converts(file: &[u8]) -> bool {
    let extensions = ["pbm", "pgm", "ppm", "pam", "pnm", "png", "tif", "bmp"];
    let extension = extensions[file.last().map_or(0, |&byte| usize::from(byte)) % extensions.len()];
    let command = format!("decompress --threads 1 --max-pixels {MAX_PIXELS} - a.{extension}");
    let run = Sandbox::new().pipe(&command, file);
    assert!(
        matches!(run.status, Some(0 | 1)) && !run.stderr.contains("panicked"),
        "{command}: {}",
        run.stderr
    );
    run.status == Some(0) || run.stderr.contains("cannot convert")
}
