//! The rules that give an input its output's name. They look at names only, never at the disk.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

const SUFFIX: &str = ".cse";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Reads images.
    Compress,
    /// Reads `.cse` files.
    Decompress,
}

impl Direction {
    /// Whether the second of two paths is named like an output of this direction.
    pub fn could_write(self, path: &Path) -> bool {
        has_suffix(path) == (self == Self::Compress)
    }

    /// `a.pgm.cse` for `a.pgm`, or the reverse. There is none if the suffix is missing, or is the whole name.
    pub fn output_for(self, input: &Path) -> Option<PathBuf> {
        match self {
            Self::Compress => {
                Some([input.as_os_str(), SUFFIX.as_ref()].join(OsStr::new("")).into())
            }
            Self::Decompress => {
                let name =
                    input.extension().filter(|_| has_suffix(input)).and(input.file_stem())?;
                (!["", ".", ".."].map(OsStr::new).contains(&name))
                    .then(|| input.with_file_name(name))
            }
        }
    }
}

/// `a.png` for `a.tif` or `a.nii.gz`. What follows the last dot stays if it cannot be an extension,
/// as in the numbers that name DICOM files.
pub fn converted(original: &Path, extension: &str) -> PathBuf {
    let is_extension = |name: &Path, test: fn(&str) -> bool| {
        name.extension().and_then(OsStr::to_str).is_some_and(test)
    };
    let mut name = original.to_owned();
    if is_extension(&name, |own| own.eq_ignore_ascii_case("gz")) {
        name.set_extension("");
    }
    if is_extension(&name, |own| own.len() <= 5 && own.starts_with(char::is_alphabetic)) {
        name.set_extension("");
    }
    [name.as_os_str(), extension.as_ref()].join(OsStr::new(".")).into()
}

/// Whether the name ends in `.cse`, in either case: some file systems keep only capitals.
pub fn has_suffix(path: &Path) -> bool {
    let ending = path.as_os_str().as_encoded_bytes().last_chunk::<{ SUFFIX.len() }>();
    ending.is_some_and(|ending| ending.eq_ignore_ascii_case(SUFFIX.as_bytes()))
}

/// The part of `path` that is repeated below an output folder: what follows the root or the last
/// `..`. It can never lead out of that folder.
pub fn mirrored(path: &Path) -> PathBuf {
    let mut below = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => below.push(name),
            Component::CurDir => {}
            Component::ParentDir | Component::RootDir | Component::Prefix(_) => below.clear(),
        }
    }
    below
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mirrored_path_stays_below_the_output_folder() {
        for (path, below) in [
            ("a/b", "a/b"),
            ("./a//b", "a/b"),
            ("/a/b", "a/b"),
            ("../../a", "a"),
            ("a/../b/c", "b/c"),
        ] {
            assert_eq!(mirrored(Path::new(path)), Path::new(below));
        }
    }

    #[test]
    fn a_restored_name_is_never_a_folder() {
        let restored = |name| Direction::Decompress.output_for(Path::new(name));
        assert_eq!(restored("d/a.pgm.CSE"), Some("d/a.pgm".into()));
        for name in ["d/.cse", "d/..cse", "d/...cse", "a.pgm", "se"] {
            assert_eq!(restored(name), None);
        }
    }
}
