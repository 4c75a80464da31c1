//! Files of every method, effort, model and source format, which every later version must open.
//!
//! A file here is never replaced. To add one, add a case to `cases/` and run
//! `cargo test --test golden -- --ignored`, which writes only what is missing.
//!
//! Each line of `checksums.txt` is a name, then the CRC-32 and the length of what the file decodes
//! to: Netpbm as it was, and another format's samples as PAM. For those, the CRC-32 of all that is
//! [`kept`] of the original follows.

#[path = "../common/mod.rs"]
mod common;
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod cases;
mod kept;

use cases::Case;
use common::Sandbox;
use kept::kept;
use rayon::prelude::*;
use std::fs;
use std::path::{Path, PathBuf};

const CHECKSUMS: &str = "checksums.txt";
/// Signed samples do not convert to PAM, so the line of this file has only its last checksum.
const SIGNED: &str = "tiff-signed";

fn path(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/v1").join(file)
}

fn checksums() -> String {
    fs::read_to_string(path(CHECKSUMS)).unwrap()
}

fn name_in(line: &str) -> &str {
    line.split(' ').next().unwrap()
}

fn decompress(name: &str, output: &str) -> Vec<u8> {
    let (sandbox, file) = (Sandbox::new(), format!("{name}.cse"));
    sandbox.write(&file, fs::read(path(&file)).unwrap());
    sandbox.run(&format!("decompress {file} {output}")).succeeds();
    sandbox.read(output)
}

fn line(name: &str, restored: &[u8]) -> String {
    let sum = |bytes: &[u8]| format!("{:08x}", crc32fast::hash(bytes));
    let measure = |bytes: &[u8]| format!("{} {}", sum(bytes), bytes.len());
    let columns = match kept(restored) {
        None => measure(restored),
        Some(kept) if name == SIGNED => format!("- - {}", sum(&kept)),
        Some(kept) => format!("{} {}", measure(&decompress(name, "samples.pam")), sum(&kept)),
    };
    format!("{name} {columns}")
}

#[test]
fn every_golden_file_decodes_to_its_checksums() {
    checksums().par_lines().for_each(|expected| {
        let name = name_in(expected);
        assert_eq!(line(name, &decompress(name, "original")), expected);
    });
}

#[test]
fn every_file_has_one_line_and_one_case() {
    let checksums = checksums();
    let entries = fs::read_dir(path("")).unwrap();
    let files = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut lists: [Vec<String>; 3] = [
        files.filter(|file| file != CHECKSUMS && !file.starts_with('.')).collect(),
        checksums.lines().map(|line| format!("{}.cse", name_in(line))).collect(),
        cases::all().iter().map(|case| format!("{}.cse", case.name)).collect(),
    ];
    lists.iter_mut().for_each(|list| list.sort());
    let [files, lines, cases] = lists;
    assert_eq!(files, lines, "the files, and the lines of {CHECKSUMS}");
    assert_eq!(files, cases, "the files, and the cases");
}

fn compress(Case { name, options, image, model }: &Case) -> Vec<u8> {
    let sandbox = Sandbox::new();
    sandbox.write("image", image);
    if let Some(model) = model {
        let report = sandbox.run(&format!("analyze --json {options} image")).succeeds();
        assert!(report.text().contains(&format!("\"{model}\"")), "{name}: {}", report.text());
    }
    sandbox.run(&format!("compress --verify {options} image out.cse")).succeeds();
    sandbox.read("out.cse")
}

#[test]
#[ignore = "writes new golden files"]
fn write_the_missing_files() {
    let mut checksums = checksums();
    let essence = |file: &[u8]| kept(file).unwrap_or_else(|| file.to_vec());
    for case in cases::all() {
        if checksums.lines().any(|line| name_in(line) == case.name) {
            continue;
        }
        let file = path(&format!("{}.cse", case.name));
        if !file.exists() {
            fs::write(file, compress(&case)).unwrap();
        }
        let restored = decompress(&case.name, "original");
        assert!(essence(&restored) == essence(&case.image), "{} did not come back", case.name);
        checksums += &(line(&case.name, &restored) + "\n");
        fs::write(path(CHECKSUMS), &checksums).unwrap();
    }
}
