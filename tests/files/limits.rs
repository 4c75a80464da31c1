//! A header past a limit, or with no data behind it, is refused without memory for it.

use crate::common::Sandbox;
use crate::fixtures::cse::{self, DIRECTORY, SCRIPT, numbers};
use crate::fixtures::tiff::{COMPRESSION, Dialect, Page};
use crate::fixtures::version1::{File, Record};
use crate::fixtures::{Picture, bmp, png, tiff};

/// Asserts a refusal from a file and from a pipe, with far less memory than the header asks for.
#[track_caller]
fn assert_refused_in_little_memory(command: &str, file: &[u8], cause: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("a", file);
    let run = format!("cse2d {command} --threads 1 -o b");
    for line in [format!("{run} a"), format!("cat a | {run} -")] {
        sandbox.shell(&format!("ulimit -v 300000; {line}")).fails(cause);
    }
    assert_eq!(sandbox.files(), ["a"]);
}

/// A tiny grey picture in each format, under a header that gives another size.
fn files_that_claim(width: u32, height: u32) -> Vec<Vec<u8>> {
    let picture = Picture::new(4, 4, 1, 8);
    let mut chunks = png::chunks(&picture, 0, false);
    chunks[0].1[..8].copy_from_slice(&[width, height].map(u32::to_be_bytes).concat());
    let mut files = vec![png::file(&chunks)];
    files.extend(
        ["P2", "P4", "P5", "P6"]
            .map(|kind| format!("{kind} {width} {height} 255\n1 2").into_bytes()),
    );
    for compression in [1, 5, 8, 32773] {
        let mut page = Page::new(&picture).with(&[(COMPRESSION, compression)]);
        page.tags.extend(
            [(256, width), (257, height), (278, height)]
                .map(|(tag, side)| (tag, (4, vec![side as usize]))),
        );
        files.push(tiff::file(&[page], Dialect::default()));
    }
    files
}

fn cse_that_claims(image: [u64; 4]) -> Vec<u8> {
    let record = Record {
        image: Some(image),
        rows: Some(1),
        payload: Some(Vec::new()),
        end: Some((0, 0)),
        ..Record::default()
    };
    File { preamble: *b"\x89CSE\x01\x01", records: vec![record] }.to_bytes()
}

#[test]
fn a_header_that_promises_absent_data_is_refused() {
    for file in files_that_claim(60_000, 60_000) {
        assert_refused_in_little_memory("compress", &file, "truncated");
    }
    for storage in [bmp::Storage::BottomUp, bmp::Storage::Runs] {
        let mut file = bmp::file(&Picture::new(4, 4, 1, 8), storage);
        file[18..26].copy_from_slice(&30_000u32.to_le_bytes().repeat(2));
        assert_refused_in_little_memory("compress", &file, "truncated");
    }
    assert_refused_in_little_memory(
        "decompress",
        &cse_that_claims([60_000, 60_000, 1, 255]),
        "lacks rows",
    );
    let long_payload = b"\x89CSE\x01\x01\x89\x01\x01\x01\x01\xff\xff\xff\xff\x7f";
    assert_refused_in_little_memory("decompress", long_payload, "truncated");
}

#[test]
fn a_header_past_a_limit_is_refused_with_the_limit() {
    for (width, height, limit) in
        [(1 << 25, 1, "16777216 pixels a side"), (1 << 18, 1 << 18, "--max-pixels")]
    {
        for file in files_that_claim(width, height) {
            assert_refused_in_little_memory("compress", &file, limit);
        }
        assert_refused_in_little_memory(
            "decompress",
            &cse_that_claims([width.into(), height.into(), 1, 1]),
            limit,
        );
    }
    assert_refused_in_little_memory(
        "decompress",
        &cse_that_claims([1, 1, 17, 1]),
        "the limit is 16",
    );
    assert_refused_in_little_memory(
        "decompress",
        &cse_that_claims([1 << 24, 1, 5, 1]),
        "samples in a row",
    );
}

#[test]
fn the_strips_of_a_stack_do_not_multiply_with_its_planes() {
    // Every strip of the one directory is the same byte, so that each further byte is a plane.
    let mut page = Page::new(&Picture::new(1, 8000, 1, 8)).with(&[(278, 1)]);
    page.tags.insert(270, (2, b"ImageJ=1.54\nimages=60000\n\0".map(usize::from).to_vec()));
    let mut file = tiff::file(&[page], Dialect::default());
    let offsets = file.windows(8).position(|pair| pair == [8, 0, 0, 0, 9, 0, 0, 0]).unwrap();
    file[offsets..][..4 * 8000].copy_from_slice(&[8, 0, 0, 0].repeat(8000));
    let sandbox = Sandbox::new();
    sandbox.write("a", file);
    sandbox.shell("ulimit -v 600000; cse2d compress --fast --verify --threads 1 a").succeeds();
}

#[test]
fn max_pixels_raises_the_limit() {
    let run =
        Sandbox::new().pipe("compress --max-pixels 99999999999 - -", b"P5 262144 262144 255\n");
    run.fails("ends after 0 of 68719476736 samples");
}

#[test]
fn side_data_past_its_limit_is_refused() {
    let endless = "(printf 'P5 #'; cat /dev/zero || true) | cse2d compress - a.cse";
    Sandbox::new().shell(endless).fails("64 MiB");

    let mut deflater = flate2::Compress::new(flate2::Compression::fast(), false);
    let mut piece = Vec::with_capacity(1 << 16);
    deflater.compress_vec(&vec![0; 1 << 20], &mut piece, flate2::FlushCompress::Full).unwrap();
    let bomb = piece.repeat(400);
    let mut file = b"\x89CSE\x01\x01\x8b\x01\x01\x01\x01".to_vec();
    file.extend([cse::number(2 * bomb.len() as u64 + 1), bomb, vec![0; 6]].concat());
    file.extend(crc32fast::hash(&file).to_le_bytes());
    assert_refused_in_little_memory("decompress", &file, "64 MiB");
}

#[test]
fn a_block_that_claims_more_than_the_format_allows_is_refused() {
    let changed = |section: usize, bytes: Vec<u8>| {
        let mut file = cse::File::of_literals(b"");
        (file.blocks[0].length, file.blocks[0].sections[section]) = (1 << 40, bytes);
        file.to_bytes()
    };
    let image = |width, height| numbers(&[1, 0, 1, 0, width, height, 1, 8]);
    assert_refused_in_little_memory(
        "decompress",
        &changed(DIRECTORY, image(1 << 25, 1)),
        "pixels a side",
    );
    assert_refused_in_little_memory(
        "decompress",
        &changed(DIRECTORY, image(1 << 18, 1 << 18)),
        "--max-pixels",
    );
    let canvases = [numbers(&[1, 9, 1, 0, 4096, 4096, 1, 8]), vec![0; 3 * 9]].concat();
    assert_refused_in_little_memory(
        "decompress",
        &changed(DIRECTORY, canvases),
        "more pixels than",
    );
    let long_section = [&b"\x89CSE\x02\x91\x01\x00\x03"[..], &numbers(&[1 << 30])].concat();
    assert_refused_in_little_memory("decompress", &long_section, "out of range");

    // Four steps that double their bytes feed one that never packs.
    let mut file = cse::File::of_literals(&[0; 1 << 20]);
    let mut script = numbers(&[1, 9, 1, 11, 0, 1, 11, 0, 1, 11, 0, 1, 11, 0, 0, 1 << 20]);
    script.extend((1..5).rev().flat_map(|level| numbers(&[8 + level, 1 << (24 - level), 0])));
    file.blocks[0].sections[SCRIPT] = script;
    file.blocks = vec![cse::Block { length: 0, checksum: None, ..file.blocks[0].clone() }; 9];
    file.blocks[1..].iter_mut().for_each(|block| _ = block.sections[SCRIPT].drain(..14));
    let sandbox = Sandbox::new();
    sandbox.write("a.cse", file.to_bytes());
    sandbox.shell("ulimit -v 600000; cse2d test --threads 1 a.cse").fails("more bytes than it may");
}
