//! A line is a name, then the CRC-32 and the length of the original.
//!
//! To add a file, add a case to `cases/` and run `cargo test --test suite golden -- --ignored`, which
//! writes only what is missing. The files `writer-*` have no case. Each holds a coarsened part of
//! `samples/picture.pgm`, as the deflate writer in its name compressed it.

use crate::common::Sandbox;
use crate::fixtures::{ballast, cse};
use crate::golden::cases::{self, Case};
use crate::golden::folder::{CHECKSUMS, Folder, checksum_and_length};
use std::fs;

const FOLDER: Folder = Folder("v2");

fn line(name: &str, simd: &str) -> String {
    format!("{name} {}", checksum_and_length(&FOLDER.decompress(name, "original", simd)))
}

#[test]
fn every_file_decodes_to_its_checksum_on_every_instruction_set() {
    FOLDER.assert_lines(line);
}

#[test]
fn every_case_has_its_file() {
    let names = FOLDER.names();
    for Case { name, .. } in cases::all() {
        assert!(names.contains(&name), "{name}");
    }
}

/// An image whose pixels would stay literal gets ballast.
fn compress(Case { options, image, .. }: &Case) -> Vec<u8> {
    let alone = Sandbox::new().round_trip(image, options);
    let is_coded = *options == "--all" || !cse::File::parse(&alone).payloads().is_empty();
    if is_coded { alone } else { Sandbox::new().round_trip(&ballast::beside(image), options) }
}

#[test]
#[ignore = "writes new golden files"]
fn write_the_missing_files() {
    for case in cases::all() {
        let file = FOLDER.path(&format!("{}.cse", case.name));
        if !file.exists() {
            fs::write(file, compress(&case)).unwrap();
        }
    }
    let mut checksums = FOLDER.checksums();
    for name in FOLDER.names() {
        if !checksums.lines().any(|line| line.split(' ').next() == Some(&name)) {
            checksums += &(line(&name, "portable") + "\n");
        }
    }
    fs::write(FOLDER.path(CHECKSUMS), checksums).unwrap();
}
