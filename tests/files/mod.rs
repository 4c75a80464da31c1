//! What comes back for each kind of file, through the real binary.

mod arrays;
mod axes;
mod bmp;
mod container;
mod conversions;
mod dicom;
mod fits;
mod fits_tiles;
mod gif;
mod jpeg;
mod jpeg_inside;
mod limits;
mod literal;
mod lossless_jpeg;
mod netpbm;
mod nifti;
mod numbers;
mod parts;
mod pdf;
mod png;
mod samples;
mod tar;
mod tiff;
mod version1;
mod volumes;
mod window;
mod zip;

use crate::common::{Run, Sandbox};

/// Compresses a file with `--verify` as `a.cse`, in a new sandbox.
fn compress(file: &[u8]) -> (Sandbox, Run) {
    let sandbox = Sandbox::new();
    sandbox.write("a", file);
    let run = sandbox.run("compress --fast --verify a a.cse");
    (sandbox, run)
}

/// The file that comes back under a name with this extension. Nothing may be lost on the way in.
#[track_caller]
fn restore_as(extension: &str, file: &[u8]) -> Vec<u8> {
    let (sandbox, run) = compress(file);
    run.succeeds_silently();
    sandbox.run(&format!("decompress a.cse b.{extension}")).succeeds();
    sandbox.read(format!("b.{extension}"))
}

fn info(sandbox: &Sandbox) -> serde_json::Value {
    sandbox.run("info --json a.cse").succeeds().json().remove(0)
}

/// Asserts that a file comes back byte for byte, and that none of its pixels stay literal. Returns
/// what `info` says of it, with one more image before its own.
#[track_caller]
fn assert_coded(file: &[u8]) -> serde_json::Value {
    compress(file).1.succeeds_silently();
    let sandbox = Sandbox::new();
    sandbox.write("a", crate::fixtures::ballast::beside(file));
    let report = sandbox.run("compress --fast --verify --json a a.cse").succeeds().json().remove(0);
    assert_eq!(report["uncoded"], serde_json::json!([]));
    assert!(report["images"].as_u64() > Some(1));
    info(&sandbox)
}

/// Asserts that a file comes back byte for byte, and why a page of it stays literal.
#[track_caller]
fn assert_stays_literal(file: &[u8], reason: &str) {
    let (sandbox, run) = compress(file);
    run.succeeds_silently();
    sandbox.run("compress -fv a a.cse").succeeds().says(" literal: ").says(reason);
}

/// Asserts that a file converts to TIFF with a warning that has these words.
#[track_caller]
fn assert_told(file: &[u8], words: &str) {
    let (sandbox, run) = compress(file);
    run.succeeds_silently();
    sandbox.run("decompress --page 1 a.cse b.tif").succeeds().says(words);
}

/// Asserts one line that names the file and the cause, and no output.
#[track_caller]
fn assert_refused(file: &[u8], cause: &str) {
    let (sandbox, run) = compress(file);
    assert_eq!(run.fails(cause).says("a: ").stderr.lines().count(), 1);
    assert_eq!(sandbox.files(), ["a"]);
}

/// Asserts that the library refuses every file that is a true start of this one.
#[track_caller]
fn assert_no_truncation_is_taken(file: &[u8]) {
    for length in 0..file.len() {
        let outcome = cse2d::compress(&file[..length], Vec::new(), &cse2d::Options::default());
        assert!(outcome.is_err(), "{length} of {} bytes were taken", file.len());
    }
}
