//! The golden files of one version, and their lines.

use crate::common::{Run, Sandbox};
use rayon::prelude::*;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

pub const CHECKSUMS: &str = "checksums.txt";

pub struct Folder(pub &'static str);

/// The values of `CSE2D_SIMD` that each select other kernels on this processor.
fn instruction_sets() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let wider = [
        ("avx2", is_x86_feature_detected!("avx2")),
        ("avx512", is_x86_feature_detected!("avx512bw")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let wider = [("neon", cfg!(target_arch = "aarch64"))];
    let mut sets = vec!["portable"];
    for (set, is_present) in wider {
        if is_present {
            sets.push(set);
        } else {
            // Unlike `eprintln!`, this is not hidden when the test passes.
            _ = writeln!(
                std::io::stderr(),
                "SKIPPED: golden files with {set}, which this processor lacks"
            );
        }
    }
    sets
}

pub fn checksum(bytes: &[u8]) -> String {
    format!("{:08x}", crc32fast::hash(bytes))
}

pub fn checksum_and_length(bytes: &[u8]) -> String {
    format!("{} {}", checksum(bytes), bytes.len())
}

impl Folder {
    pub fn path(&self, file: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(self.0).join(file)
    }

    /// Of its files, in order and without `.cse`.
    pub fn names(&self) -> Vec<String> {
        let files = fs::read_dir(self.path("")).unwrap().map(|entry| entry.unwrap().file_name());
        let mut names = Vec::from_iter(
            files.filter_map(|file| Some(file.to_str()?.strip_suffix(".cse")?.to_owned())),
        );
        names.sort();
        names
    }

    pub fn checksums(&self) -> String {
        fs::read_to_string(self.path(CHECKSUMS)).unwrap()
    }

    /// Decompresses a file with the instruction set `simd`.
    pub fn decompress(&self, name: &str, output: &str, simd: &str) -> Vec<u8> {
        let (sandbox, file) = (Sandbox::new(), format!("{name}.cse"));
        sandbox.write(&file, fs::read(self.path(&file)).unwrap());
        let mut command = sandbox.command(["decompress", &file, output]);
        Run::from(command.env("CSE2D_SIMD", simd).output().unwrap()).succeeds();
        sandbox.read(output)
    }

    /// Asserts that the lines are just those that `line` makes of the files, given each instruction
    /// set of this processor in turn.
    pub fn assert_lines(&self, line: fn(&str, &str) -> String) {
        let (names, checksums) = (self.names(), self.checksums());
        assert_eq!(names.len(), checksums.lines().count());
        for simd in instruction_sets() {
            names.par_iter().map(|name| line(name, simd)).for_each(|line| {
                assert!(checksums.lines().any(|expected| expected == line), "{line} with {simd}");
            });
        }
    }
}
