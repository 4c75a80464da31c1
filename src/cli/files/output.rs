//! Opens outputs, and decides what they may take the place of.

use std::collections::HashSet;
use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};

use super::input::Input;
use super::place::{Place, Stream};
use crate::cli::platform::{self, Blocking, FileId, FileInfo, Kind, Staged};
use crate::cli::platform::{folder_of, names_descriptor};

/// The output's name is taken, and may not be replaced.
#[derive(Debug, thiserror::Error)]
#[error("already exists; use -f to replace it, or --skip-existing")]
pub struct Occupied;

/// The rules for all the outputs of one run.
pub struct Outputs {
    inputs: HashSet<FileId>,
    /// Two different names can still be one: through a linked folder, or where case is ignored.
    written: Mutex<HashSet<FileId>>,
    replace: bool,
}

pub enum Output {
    /// A regular file, which appears when it is finished.
    File { staged: Staged, path: PathBuf },
    /// A pipe, a device or an open descriptor. With a spool, it gets nothing until it is finished.
    Stream { stream: File, spool: Option<File> },
}

impl Outputs {
    /// No output will ever be one of `inputs`. `replace` allows other files to be overwritten.
    pub fn new(inputs: impl IntoIterator<Item = FileId>, replace: bool) -> Self {
        Self { inputs: inputs.into_iter().collect(), written: Mutex::default(), replace }
    }

    /// Opens a file or a stream for `input`. One that is to be read back must say so now.
    pub fn open(&self, place: &Place, input: &Input, read_back: bool) -> Result<Output> {
        let existing = place.metadata();
        let is_stream =
            |path| existing.as_ref().is_ok_and(|file| !file.is_file() || names_descriptor(path));
        if let Some(path) = place.path().filter(|path| !is_stream(path)) {
            return self.open_file(path, input);
        }
        let existing = existing?;
        self.check_kind(&existing, input)?;
        self.check_other_inputs(&existing)?;
        let stream = place.open(File::options().append(true))?;
        ensure!(
            !stream.is_terminal(),
            "is a terminal, which gets no binary data; redirect it, or use -o"
        );
        platform::widen_pipe(&stream);
        let spool = read_back.then(tempfile::tempfile).transpose();
        Ok(Output::Stream { stream, spool: spool.context("cannot make a temporary file")? })
    }

    /// Opens a regular file for `input`. A stream that has the name is in the way, like any other file.
    pub fn open_file(&self, path: &Path, input: &Input) -> Result<Output> {
        let existing = FileInfo::at(path).ok();
        existing.iter().try_for_each(|existing| self.check_kind(existing, input))?;
        ensure!(self.replace || path.symlink_metadata().is_err(), Occupied);
        existing.iter().try_for_each(|existing| self.check_other_inputs(existing))?;
        // Until it has the input's permissions, nobody else may read it.
        let staged = Staged::create(folder_of(path), input.metadata().is_some())?;
        Ok(Output::File { staged, path: path.into() })
    }

    /// Refuses what can be neither an output nor, for `--skip-existing`, the sign of one.
    fn check_kind(&self, existing: &FileInfo, input: &Input) -> Result<()> {
        ensure!(!existing.is_dir(), "is a folder; use --output-dir to write into it");
        let is_disk = existing.kind == Kind::Disk;
        ensure!(self.replace || !is_disk, "is a disk; use -f to write over it");
        // A socket may rightly be both read and written.
        if existing.is_file() || is_disk {
            let is_own_input = existing.is_same(&input.info()?);
            ensure!(!is_own_input, "is the input itself, which is never overwritten");
        }
        Ok(())
    }

    fn check_other_inputs(&self, existing: &FileInfo) -> Result<()> {
        let is_input = existing.id.is_some_and(|id| self.inputs.contains(&id));
        ensure!(!is_input, "is another input of this run, which is never overwritten");
        Ok(())
    }

    /// Makes a finished output appear. Fails with [`Occupied`] if another run took its name meanwhile.
    pub fn publish(&self, output: Output) -> Result<()> {
        match output {
            Output::File { staged, path } => {
                let mut written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
                let present = FileInfo::at_link(&path).ok().and_then(|present| present.id);
                let is_ours = present.is_some_and(|id| written.contains(&id));
                ensure!(!is_ours, "two inputs map to this output");
                let file = match staged.publish(&path, self.replace) {
                    Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(Occupied),
                    published => published?,
                };
                // On FAT, a file's number can change with its name.
                let (handle, name) = (FileInfo::of(&file)?, FileInfo::at_link(&path).ok());
                written.extend(name.filter(|name| name.is_name_of(&handle)).unwrap_or(handle).id);
            }
            Output::Stream { stream, spool: Some(mut spool) } => {
                spool.rewind()?;
                io::copy(&mut spool, &mut Blocking(&stream))?;
            }
            Output::Stream { spool: None, .. } => {}
        }
        Ok(())
    }
}

impl Output {
    /// Where the bytes are written.
    pub fn stream(&self) -> Stream<'_> {
        Blocking(self.file())
    }

    /// What holds the bytes, to read them back or sync them.
    pub fn file(&self) -> &File {
        match self {
            Self::File { staged, .. } => staged.file(),
            Self::Stream { stream, spool } => spool.as_ref().unwrap_or(stream),
        }
    }

    pub fn is_file(&self) -> bool {
        matches!(self, Self::File { .. })
    }

    /// Gives a file the times and permissions of `model`, and its owner and group where that is allowed.
    pub fn copy_metadata(&self, model: &Metadata) -> io::Result<()> {
        let Self::File { staged, .. } = self else { return Ok(()) };
        let file = staged.file();
        let dated = file.set_times(
            FileTimes::new().set_accessed(model.accessed()?).set_modified(model.modified()?),
        );
        platform::copy_permissions(file, model).and(dated)
    }
}

/// Opens an output that an earlier run left, if it is a regular file under its own name.
pub fn open_existing(place: &Place) -> Result<File> {
    let is_regular =
        |path: &&Path| fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_file());
    Ok(platform::open_to_sync(place.path().filter(is_regular).context("is not a regular file")?)?)
}

/// Makes sure that `path` leads to `file`, and will after a power cut.
pub fn sync_name(path: &Path, file: &File) -> Result<()> {
    platform::sync_folders(path, file).context("cannot sync its folder")?;
    ensure!(
        FileInfo::at(path)?.is_name_of(&FileInfo::of(file)?),
        "was replaced by another program"
    );
    Ok(())
}
