//! An open input, which remembers how it was when it was opened.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::endpoint::{BlockingFile, Endpoint};
use crate::cli::platform::{self, Access, Blocking, FileInfo};
use crate::stream;

pub struct OpenInput {
    file: File,
    /// The name and first state of a regular file. A stream, which can be read only once, has neither.
    stored: Option<(PathBuf, FileInfo)>,
}

impl OpenInput {
    pub fn open(endpoint: &Endpoint) -> Result<Self> {
        let file = endpoint.open(File::options().read(true))?;
        let info = FileInfo::of(&file)?;
        ensure!(
            info.is_file() || !file.is_terminal(),
            "is a terminal; name a file, or pipe one in"
        );
        let stored = endpoint.path().filter(|_| info.is_file()).map(|path| (path.to_owned(), info));
        Ok(Self { file, stored })
    }

    /// The bytes from where the last read ended.
    pub fn file(&self) -> BlockingFile<'_> {
        Blocking(&self.file)
    }

    /// Hands the input to the pipeline: as a file if it can be read at any position, or else as a stream.
    pub fn read<T>(&self, read: impl FnOnce(stream::Input) -> T) -> T {
        match self.regular_file() {
            Some(file) => read(stream::Input::File(file)),
            None => read(stream::Input::Stream(&mut self.file())),
        }
    }

    /// A regular file that was named, which can be read at any position.
    fn regular_file(&self) -> Option<&File> {
        self.stored.as_ref().map(|_| &self.file)
    }

    pub(super) fn info(&self) -> io::Result<FileInfo> {
        FileInfo::of(&self.file)
    }

    /// The file from its start, for one that is not a stream.
    pub fn rewound(&self) -> io::Result<&File> {
        let mut file = self.regular_file().ok_or(io::ErrorKind::NotSeekable)?;
        file.rewind().map(|()| file)
    }

    /// Of a regular file, as it was when it was opened.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.stored.as_ref()?.1.metadata.as_ref()
    }

    /// Who may use the file, if it is a regular one, even behind standard input.
    pub fn access(&self) -> io::Result<Option<Access>> {
        self.info()?.is_file().then(|| Access::of(&self.file)).transpose()
    }

    /// Fails if the file was written to since it was opened: what was read may be part old, part new.
    pub fn check_unchanged(&self) -> Result<()> {
        if let Some((_, before)) = &self.stored {
            ensure!(before.state().is_unchanged(&self.info()?), "changed while it was being read");
        }
        Ok(())
    }

    /// The name that [`OpenInput::remove`] would remove. A symbolic link has none: decompressing would
    /// not bring the link back, and the file that it leads to was not what the user named.
    pub fn own_name(&self) -> Option<&Path> {
        self.stored.as_ref().map(|(path, _)| path.as_path()).filter(|path| !path.is_symlink())
    }

    /// Removes the name, unless it has come to stand for other bytes than those that were read.
    pub fn remove(&self) -> Result<()> {
        let (path, before) = self.stored.as_ref().context("is not a regular file")?;
        ensure!(
            before.state().is_unchanged(&FileInfo::at_link(path)?),
            "it changed after it was read"
        );
        Ok(platform::remove_file(path)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn a_name_that_was_given_other_bytes_is_not_removed() {
        let folder = tempfile::tempdir().unwrap();
        let (path, other) = (folder.path().join("a"), folder.path().join("b"));
        let append = || fs::write(&path, "old and more");
        let replace = || fs::write(&other, "new").and_then(|()| fs::rename(&other, &path));
        for change in [&append as &dyn Fn() -> _, &replace] {
            fs::write(&path, "old").unwrap();
            let input = OpenInput::open(&Endpoint::Path(path.clone())).unwrap();
            change().unwrap();
            assert!(input.remove().is_err() && path.exists());
        }
    }
}
