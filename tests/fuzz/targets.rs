//! What is fuzzed, and what must hold for every input.

use crate::common::Sandbox;
use crate::common::images::Random;
use crate::fixtures::{
    Samples, arrays, ballast, cse, dicom, fits, fits_tiles, gif, groups, jpeg, jpeg_inside,
    lossless_jpeg, nifti, numbers, packings, pdf, tar, version1, zip,
};
use crate::{mutate, seeds};
use cse2d::{Archive, Effort, Error, Method, Options, Selection};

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
    Target { name, quick_cases: 60, seeds, mutate: mutate::payload, check: decodes }
}

const fn locator(name: &'static str, seeds: fn() -> Vec<Vec<u8>>) -> Target {
    Target { name, quick_cases: 150, seeds, mutate: mutate::image, check: comes_back }
}

const fn packing(name: &'static str, seeds: fn() -> Vec<Vec<u8>>) -> Target {
    Target { name, quick_cases: 100, seeds, mutate: mutate::packing, check: decodes }
}

pub const ALL: &[Target] = &[
    locator("netpbm", seeds::netpbm),
    locator("png", seeds::png),
    locator("tiff", seeds::tiff),
    locator("bmp", seeds::bmp),
    locator("gzip", seeds::gzip),
    locator("dicom", || files([dicom::samples(), dicom::rare_samples()].concat())),
    locator("fits", || files(fits::samples())),
    locator("nifti", || files(nifti::samples())),
    locator("pdf", || files(pdf::samples())),
    locator("tar", || files([tar::samples(), tar::sparse_samples()].concat())),
    locator("jpeg", || files(jpeg::samples())),
    locator("jpeg-inside", || files(jpeg_inside::samples())),
    locator("gif", || files(gif::samples())),
    locator("fits-tiles", || files(fits_tiles::samples())),
    locator("zip", || files(zip::samples())),
    locator("npy", || files(arrays::npy_samples())),
    locator("mrc", || files(arrays::mrc_samples())),
    packing("gif-steps", || coded(files(gif::samples()))),
    packing("slabs", || coded(files(arrays::npy_samples()))),
    packing("tile-steps", || coded(files(fits_tiles::samples()))),
    locator("lossless-jpeg", || files(lossless_jpeg::samples())),
    packing("scans", || coded(jpeg_files())),
    packing("lossless-scans", || coded(files(lossless_jpeg::samples()))),
    packing("deflate", || coded(files(packings::deflate()))),
    packing("lzw", || coded(files(packings::lzw()))),
    packing("run-lengths", || coded(files([packings::packbits(), packings::bmp_runs()].concat()))),
    packing("fax", || coded(files(packings::fax()))),
    packing("raw-samples", || coded(files(dicom::rare_samples()))),
    packing("holes", || coded(files(tar::sparse_samples()))),
    packing("other-steps", || coded(files(packings::others()))),
    Target {
        name: "version1",
        quick_cases: 500,
        seeds: first_format,
        mutate: mutate::container,
        check: decodes,
    },
    Target {
        name: "container",
        quick_cases: 1000,
        seeds: containers,
        mutate: mutate::container,
        check: decodes,
    },
    Target {
        name: "conversion",
        quick_cases: 60,
        seeds: || [containers(), first_format()].concat(),
        mutate: mutate::container,
        check: converts,
    },
    Target {
        name: "members",
        quick_cases: 40,
        seeds: || compress_all(vec![tar::with_copies()], Method::Census, Effort::Fast),
        mutate: mutate::members,
        check: gives_members,
    },
    decoder("numbers", || census(files(numbers::samples()), &[Effort::Fast])),
    decoder("books", || census([seeds::bilevel(), files(groups::books())].concat(), &EFFORTS)),
    decoder("labels", || census(files(groups::label_volumes()), &EFFORTS[1..])),
    decoder("lanes", || {
        census([many_levels(), files(groups::label_volumes())].concat(), &[Effort::Fast])
    }),
    decoder("frames", || census(many_levels(), &EFFORTS[1..])),
    decoder("coefficients", || {
        census(jpeg_files().iter().map(|file| ballast::beside(file)).collect(), &EFFORTS)
    }),
    decoder("full", || compress_all(seeds::tiny(), Method::Full, Effort::Default)),
    decoder("lines", || compress_all(seeds::tiny(), Method::Lines, Effort::Default)),
];

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Default, Effort::Best];

/// A few bytes may rightly stand for a vast blank image. Under this limit, slow means stuck.
const MAX_PIXELS: u64 = 1 << 17;

fn options(method: Method, effort: Effort) -> Options {
    let mut options = Options::default();
    (options.method, options.effort, options.max_pixels) = (method, effort, MAX_PIXELS);
    options.all = true;
    options
}

fn compress(file: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut compressed = Vec::new();
    cse2d::compress(file, &mut compressed, options).map(|_| compressed)
}

fn compress_all(files: Vec<Vec<u8>>, method: Method, effort: Effort) -> Vec<Vec<u8>> {
    files.iter().map(|file| compress(file, &options(method, effort)).unwrap()).collect()
}

fn files(samples: Samples) -> Vec<Vec<u8>> {
    samples.into_iter().map(|(_, file)| file).collect()
}

fn jpeg_files() -> Vec<Vec<u8>> {
    files([jpeg::samples(), jpeg_inside::samples()].concat())
}

fn many_levels() -> Vec<Vec<u8>> {
    [seeds::grey(), files(groups::frames())].concat()
}

/// Without those that stayed literal.
fn census(files: Vec<Vec<u8>>, efforts: &[Effort]) -> Vec<Vec<u8>> {
    let at = |&effort: &Effort| compress_all(files.clone(), Method::Census, effort);
    efforts
        .iter()
        .flat_map(at)
        .filter(|file| !cse::File::parse(file).payloads().is_empty())
        .collect()
}

/// With their spans kept, however small they are.
fn coded(files: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    census(files.iter().map(|file| ballast::beside(file)).collect(), &[Effort::Fast])
}

fn containers() -> Vec<Vec<u8>> {
    [
        coded(seeds::all_formats()),
        coded(jpeg_files()),
        compress_all(seeds::tiny(), Method::Lines, Effort::Default),
    ]
    .concat()
}

fn first_format() -> Vec<Vec<u8>> {
    let names = [
        "netpbm-several",
        "padding",
        "plain-ppm",
        "swapped",
        "lines-grey",
        "png-animation",
        "png-chunks",
        "png-alpha",
        "tiff-big-mm",
        "tiff-palette",
        "bmp-16-alpha",
        "bmp-palette",
    ];
    names.map(version1::golden).into()
}

/// Any bytes at all come back exactly, alone and where their spans are sure to be kept, and do not
/// grow. Says whether they are taken without `all`.
fn comes_back(file: &[u8]) -> bool {
    let mut options = options(Method::Census, Effort::Fast);
    for file in [file, &ballast::beside(file)] {
        let (compressed, mut restored) = (compress(file, &options).unwrap(), Vec::new());
        cse2d::decompress(&compressed[..], &mut restored, &options).unwrap();
        assert!(restored == file, "other bytes came back");
        assert!(compressed.len() <= file.len() + 64 + file.len() / 10_000, "it grew");
    }
    options.all = false;
    compress(file, &options).is_ok()
}

fn decodes(file: &[u8]) -> bool {
    cse2d::decompress(file, std::io::sink(), &options(Method::Census, Effort::Default)).is_ok()
}

/// Asks the library for the bytes, the pages and the colours of the file and of each member.
fn browse(file: &[u8]) {
    let options = options(Method::Census, Effort::Default);
    let Ok(mut archive) = Archive::new(std::io::Cursor::new(file), &options) else { return };
    let mut selection = Selection::default();
    selection.colours = true;
    for member in (0..archive.members().len().min(8)).map(Some).chain([None]) {
        _ = archive.read(member, std::io::sink());
        _ = archive.pages(member).map(|pages| pages.first().map(cse2d::Page::palette));
        _ = archive.decode_array(member, &selection);
    }
}

/// The binary reads the lists and the index of an archive only from a named file.
fn gives_members(file: &[u8]) -> bool {
    browse(file);
    let sandbox = Sandbox::new();
    sandbox.write("a.cse", file);
    let succeeds = |command: &str| {
        let run = sandbox.run(&format!("{command} --threads 1 --max-pixels {MAX_PIXELS}"));
        assert!(
            matches!(run.status, Some(0 | 1)) && !run.stderr.contains("panicked"),
            "{command}: {}",
            run.stderr
        );
        run.status == Some(0)
    };
    ["list a.cse", "test a.cse", "extract -c a.cse", "extract -c a.cse copy"].map(succeeds)
        == [true; 4]
}

/// Only the binary converts. The file picks the format, so that a saved input is the whole case.
fn converts(file: &[u8]) -> bool {
    browse(file);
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
