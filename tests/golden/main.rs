//! Files of every method, effort, model and source format, which every later version must open.
//!
//! A file here is never replaced. To add one, add a case to `cases.rs` and run
//! `cargo test --test golden -- --ignored`, which writes only what is missing.

#[path = "../common/mod.rs"]
mod common;
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod cases;

use common::Sandbox;
use std::fs;
use std::path::{Path, PathBuf};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/v1")
}

/// Each line is a name, then the CRC-32 and the length of what it decodes to.
fn checksums() -> String {
    fs::read_to_string(folder().join("checksums.txt")).unwrap_or_default()
}

/// The line for a file. Netpbm is checked as it was, and other formats by their samples as PAM.
fn line(name: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("in.cse", fs::read(folder().join(format!("{name}.cse"))).unwrap());
    sandbox.run("decompress in.cse original").succeeds();
    let mut decoded = sandbox.read("original");
    if [&b"\x89PNG"[..], b"II", b"MM", b"BM"].iter().any(|magic| decoded.starts_with(magic)) {
        sandbox.run("decompress in.cse samples.pam").succeeds();
        decoded = sandbox.read("samples.pam");
    }
    format!("{name} {:08x} {}", crc32fast::hash(&decoded), decoded.len())
}

#[test]
fn every_golden_file_decodes_to_its_checksum() {
    let checksums = checksums();
    for expected in checksums.lines() {
        assert_eq!(line(expected.split(' ').next().unwrap()), expected);
    }
    assert_eq!(checksums.lines().count(), cases::all().len());
}

#[test]
#[ignore = "writes new golden files"]
fn write_the_missing_files() {
    fs::create_dir_all(folder()).unwrap();
    let mut checksums = checksums();
    for case in cases::all() {
        let path = folder().join(format!("{}.cse", case.name));
        if path.exists() {
            continue;
        }
        let sandbox = Sandbox::new();
        sandbox.write("image", &case.image);
        if let Some(model) = case.model {
            let report = sandbox.run(&format!("analyze --json {} image", case.options)).succeeds();
            assert!(
                report.text().contains(&format!("\"{model}\"")),
                "{}: {}",
                case.name,
                report.text()
            );
        }
        sandbox.run(&format!("compress --verify {} image out.cse", case.options)).succeeds();
        fs::write(path, sandbox.read("out.cse")).unwrap();
        checksums += &(line(&case.name) + "\n");
        fs::write(folder().join("checksums.txt"), &checksums).unwrap();
    }
}
