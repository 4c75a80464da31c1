//! The golden files of one version, and their lines.

use crate::common::Sandbox;
use rayon::prelude::*;
use std::fs;
use std::path::{Path, PathBuf};

pub const CHECKSUMS: &str = "checksums.txt";

pub struct Folder(pub &'static str);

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

    pub fn decompress(&self, name: &str, output: &str) -> Vec<u8> {
        let (sandbox, file) = (Sandbox::new(), format!("{name}.cse"));
        sandbox.write(&file, fs::read(self.path(&file)).unwrap());
        sandbox.run(&format!("decompress {file} {output}")).succeeds();
        sandbox.read(output)
    }

    /// Asserts that the lines are just those that `line` makes of the files.
    pub fn assert_lines(&self, line: fn(&str) -> String) {
        let (names, checksums) = (self.names(), self.checksums());
        assert_eq!(names.len(), checksums.lines().count());
        names.par_iter().map(|name| line(name)).for_each(|line| {
            assert!(checksums.lines().any(|expected| expected == line), "{line}");
        });
    }
}
