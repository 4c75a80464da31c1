//! What is no image, or does not pay as one, is kept as literal bytes and never grows.

use crate::common::Sandbox;
use crate::common::images::{self, Random};
use crate::files::{assert_coded, assert_refused, compress, info, restore_as};
use crate::fixtures::tiff::{COMPRESSION, Dialect, Page};
use crate::fixtures::{Picture, bmp, gzip, png, tiff};

fn noise(length: usize) -> Vec<u8> {
    let mut random = Random(length as u64);
    (0..length).map(|_| random.below(256) as u8).collect()
}

/// Noise that repeats every `period` samples.
fn noisy(width: usize, height: usize, period: usize) -> Picture {
    let samples = noise(period).into_iter().cycle().take(width * height).map(u16::from).collect();
    Picture { width, height, channels: 1, depth: 8, samples }
}

fn in_every_format(picture: &Picture) -> [Vec<u8>; 5] {
    let tiff = |compression| {
        tiff::file(&[Page::new(picture).with(&[(COMPRESSION, compression)])], Dialect::default())
    };
    [
        picture.pnm(),
        png::with_chunks(picture, 3, &[]),
        tiff(1),
        tiff(8),
        bmp::file(picture, bmp::Storage::BottomUp),
    ]
}

#[test]
fn no_file_grows_by_more_than_64_bytes_and_a_ten_thousandth() {
    let pictures = [noisy(1, 1, 1), noisy(70, 50, 3500), noisy(70, 50, 333)];
    let frames = (1..40).flat_map(|side| noisy(side, 9, 400).pnm()).collect();
    let others = [Vec::new(), noise(1), noise(100_000), gzip(&noise(9000)), frames];
    for file in pictures.iter().flat_map(in_every_format).chain(others) {
        for effort in ["--fast", "", "--best"] {
            let packed = Sandbox::new().round_trip(&file, &format!("--all {effort}"));
            assert!(
                packed.len() <= file.len() + 64 + file.len() / 10_000,
                "{} of {}",
                packed.len(),
                file.len()
            );
        }
    }
}

#[test]
fn pages_that_would_make_a_file_grow_are_only_counted_and_still_found() {
    let mut random = Random(7);
    let pictures = Vec::from_iter((0..900).map(|index| {
        let (width, height) = (1 + random.below(9), 1 + random.below(9));
        noisy(width, height, 100 + index)
    }));
    let file = gzip(&Vec::from_iter(pictures.iter().flat_map(Picture::pnm)));
    let sandbox = Sandbox::new();
    sandbox.write("a.cse", sandbox.round_trip(&file, ""));
    assert!(sandbox.read("a.cse").len() <= file.len() + 64 + file.len() / 10_000);
    let piped = sandbox.pipe("info --json -", &sandbox.read("a.cse")).succeeds().json().remove(0);
    assert_eq!(piped["shapes"][899]["width"], pictures[899].width);
    assert_eq!(sandbox.run("test --json a.cse").succeeds().json()[0]["images"], 900);
    sandbox.run("decompress --page 777 a.cse b.pgm").succeeds();
    assert_eq!(sandbox.read("b.pgm"), pictures[776].pnm());
}

#[test]
fn a_picture_that_stays_literal_says_why_and_still_has_shapes_conversions_and_figures() {
    let picture = noisy(9, 5, 45);
    let file = png::with_chunks(&picture, 0, &[]);
    let (sandbox, _) = compress(&file);
    let run = sandbox.run("compress -fv --json a a.cse").succeeds().says("page 1 stays literal");
    assert_eq!(run.json()[0]["uncoded"][0]["page"], 1);
    let info = info(&sandbox);
    assert_eq!([&info["width"], &info["height"], &info["pixel_bytes"]], [9, 5, 0]);
    assert_eq!(restore_as("pgm", &file), picture.pnm());
    sandbox.run("decompress --max-pixels 44 a.cse b").fails("--max-pixels");
    let analysis = sandbox.run("analyze --json --heatmap heat.png a").succeeds().json().remove(0);
    assert_eq!(analysis["analyses"][0]["segments"][0]["model"], "literal");
    assert!(sandbox.has("heat.png"));
}

#[test]
fn all_takes_any_file_and_passes_over_cse_files() {
    let (sandbox, picture) = (Sandbox::new(), images::picture(200, 100));
    let files = [
        ("empty", &b""[..]),
        ("note.txt", b"words"),
        ("a.jpg", b"\xff\xd8\xff\xe0 and so on"),
        ("cut.pgm", &picture[..15_000]),
        ("huge.pgm", b"P5 4000000000 4000000000 255 "),
    ];
    for (name, bytes) in files {
        sandbox.write(format!("in/{name}"), bytes);
        sandbox.write(format!("copy/{name}"), bytes);
    }
    sandbox.run("compress -r --all --rm in").succeeds_silently();
    sandbox.run("compress -r --all in").succeeds().says("passed over 5 files that end in .cse");
    let infos = sandbox.run("info --json in/cut.pgm.cse in/note.txt.cse").succeeds().json();
    assert!(infos[0]["pixel_bytes"].as_u64() > Some(0), "the rows that are there are coded");
    assert_eq!((&infos[1]["format"], &infos[1]["images"]), (&"other".into(), &0.into()));
    assert_eq!(
        sandbox.pipe("compress --all - -", files[3].1).stdout,
        sandbox.read("in/cut.pgm.cse")
    );
    sandbox.run("decompress in/note.txt.cse a.png").fails("holds no image");
    sandbox.run("decompress in/cut.pgm.cse a.png").fails("ends early");
    sandbox.run("decompress -r --rm in").succeeds_silently();
    sandbox.assert_same_folders("in", "copy");
}

#[test]
fn gzip_around_any_image_is_opened() {
    let picture = Picture::new(90, 60, 1, 8);
    for file in in_every_format(&picture) {
        assert_coded(&gzip(&file));
    }
    let png = png::with_chunks(&picture, 0, &[]);
    assert_coded(&[gzip(&png[..999]), gzip(&png[999..]), b"and more".to_vec()].concat());
    assert_eq!(restore_as("pgm", &gzip(&picture.pnm())), picture.pnm());
    let whole = gzip(&picture.pnm());
    assert_refused(&whole[..whole.len() / 2], "truncated");
    assert_refused(&gzip(b"words"), "not a");
}

#[test]
fn streams_within_streams_stop_at_a_limit_and_still_come_back() {
    let report = |file: &[u8]| {
        let sandbox = Sandbox::new();
        sandbox.write("a", file);
        sandbox.run("compress --all --fast --verify --json a").succeeds().json().remove(0)
    };
    let nested = |depth| report(&(0..depth).fold(images::picture(40, 30), |file, _| gzip(&file)));
    let (within, past) = (nested(4), nested(5));
    assert_eq!([&within["images"], &past["images"]], [1, 0]);
    assert!(past["uncoded"].to_string().contains("too many archives and streams"));

    // Each image is a mebibyte, and the outer stream earns far less expansion than 2,000 of them need.
    let images_found = |megabytes| {
        let blank = gzip(&[&b"P5 1024 1024 255\n"[..], &[0; 1 << 20]].concat());
        report(&gzip(&blank.repeat(megabytes)))["images"].as_u64().unwrap()
    };
    assert_eq!(images_found(20), 20);
    assert!((64..200).contains(&images_found(2000)));
}

#[test]
fn a_pdf_or_a_jpeg_comes_back_under_its_own_extension_and_no_other() {
    let jpeg = b"\xff\xd8\xff\xe0 and so on".to_vec();
    for (file, own, other) in
        [(crate::fixtures::pdf::samples().remove(0).1, "pdf", "jpg"), (jpeg, "jpg", "pdf")]
    {
        let sandbox = Sandbox::new();
        sandbox.write("a.cse", sandbox.round_trip(&file, "--all"));
        sandbox.run(&format!("decompress a.cse b.{other}")).fails("are written, not");
        sandbox.run(&format!("decompress --page 1 a.cse b.{own}")).fails("are written, not");
        sandbox.run(&format!("decompress --rm a.cse b.{own}")).succeeds_silently();
        assert!(sandbox.read(format!("b.{own}")) == file && !sandbox.has("a.cse"));
    }
}
