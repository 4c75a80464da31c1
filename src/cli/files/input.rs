//! An open input, which remembers how it was when it was opened.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::Place;
use super::identity::is_unchanged;

pub struct Input {
    file: File,
    /// The name and first state of a regular file. A stream, which can be read only once, has neither.
    stored: Option<(PathBuf, Metadata)>,
}

impl Input {
    pub fn open(place: &Place) -> Result<Self> {
        let file = place.open(File::options().read(true))?;
        let metadata = file.metadata()?;
        ensure!(
            metadata.is_file() || !file.is_terminal(),
            "is a terminal; name a file, or pipe one in"
        );
        let stored =
            place.path().filter(|_| metadata.is_file()).map(|path| (path.to_owned(), metadata));
        Ok(Self { file, stored })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// The file from its start, for one that is not a stream.
    pub fn rewound(&self) -> io::Result<&File> {
        self.file().rewind().map(|()| self.file())
    }

    /// Of a regular file, as it was when it was opened.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.stored.as_ref().map(|(_, metadata)| metadata)
    }

    /// Fails if the file was written to since it was opened: what was read may be part old, part new.
    pub fn check_unchanged(&self) -> Result<()> {
        if let Some(before) = self.metadata() {
            ensure!(
                is_unchanged(before, &self.file.metadata()?),
                "changed while it was being read"
            );
        }
        Ok(())
    }

    /// The name that [`Input::remove`] would remove. A symbolic link has none: decompressing would
    /// not bring the link back, and the file that it leads to was not what the user named.
    pub fn own_name(&self) -> Option<&Path> {
        self.stored.as_ref().map(|(path, _)| path.as_path()).filter(|path| !path.is_symlink())
    }

    /// Removes the name, unless it has come to stand for other bytes than those that were read.
    pub fn remove(&self) -> Result<()> {
        let (path, before) = self.stored.as_ref().context("is not a regular file")?;
        ensure!(is_unchanged(before, &path.symlink_metadata()?), "it changed after it was read");
        Ok(fs::remove_file(path)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_was_given_other_bytes_is_not_removed() {
        let folder = tempfile::tempdir().unwrap();
        let (path, other) = (folder.path().join("a"), folder.path().join("b"));
        let append = || fs::write(&path, "old and more");
        let replace = || fs::write(&other, "new").and_then(|()| fs::rename(&other, &path));
        for change in [&append as &dyn Fn() -> _, &replace] {
            fs::write(&path, "old").unwrap();
            let input = Input::open(&Place::Path(path.clone())).unwrap();
            change().unwrap();
            assert!(input.remove().is_err() && path.exists());
        }
    }
}
