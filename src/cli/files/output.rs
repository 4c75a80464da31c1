//! Opens outputs, and decides what they may take the place of.

use std::collections::HashSet;
use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};

use super::endpoint::{BlockingFile, Endpoint};
use super::fingerprint::fingerprint;
use super::input::OpenInput;
use crate::cli::platform::{self, Blocking, FileId, FileInfo, FileKind, Staged};
use crate::cli::platform::{Access, SyncedFolders, folder_of, names_descriptor, temporary_names};
use crate::stream::Fingerprint;

const TAKEN_TWICE: &str = "two inputs map to this output";

/// The output's name is taken, and may not be replaced.
#[derive(Debug, thiserror::Error)]
#[error("already exists; use -f to replace it, or --skip-existing")]
pub struct Occupied;

/// The rules for all the outputs of one run.
pub struct OutputRules {
    inputs: HashSet<FileId>,
    /// The outputs published so far. Two paths can name one file, through a linked folder or where
    /// case is ignored, and the second output must not replace the first.
    written: Mutex<HashSet<FileId>>,
    replace: bool,
}

pub enum OpenOutput {
    /// A regular file, which appears when it is finished.
    File { staged: Staged, path: PathBuf },
    /// A pipe, a device or an open descriptor. With a spool, it gets nothing until it is finished.
    Stream { stream: File, spool: Option<File> },
}

impl OutputRules {
    /// No output will ever be one of `inputs`. `replace` allows other files to be overwritten.
    pub fn new(inputs: impl IntoIterator<Item = FileId>, replace: bool) -> Self {
        Self { inputs: inputs.into_iter().collect(), written: Mutex::default(), replace }
    }

    /// Opens a file or a stream as the output of `input`, which is `None` for an archive or its members.
    /// With `read_back`, a stream is spooled to a temporary file, so that it can be verified before it is sent.
    pub fn open(
        &self,
        endpoint: &Endpoint,
        input: Option<&OpenInput>,
        read_back: bool,
    ) -> Result<OpenOutput> {
        let existing = endpoint.metadata();
        let is_stream =
            |path| existing.as_ref().is_ok_and(|file| !file.is_file() || names_descriptor(path));
        if let Some(path) = endpoint.path().filter(|path| !is_stream(path)) {
            return self.open_file(path, input);
        }
        let existing = existing?;
        self.check_kind(&existing, input)?;
        self.check_other_inputs(&existing)?;
        let stream = endpoint.open(File::options().append(true))?;
        ensure!(
            !stream.is_terminal(),
            "is a terminal, which gets no binary data; redirect it, or use -o"
        );
        platform::widen_pipe(&stream);
        let spool = read_back.then(tempfile::tempfile).transpose();
        Ok(OpenOutput::Stream { stream, spool: spool.context("cannot make a temporary file")? })
    }

    /// Opens a regular file for `input`. A stream that has the name is in the way, like any other file.
    pub fn open_file(&self, path: &Path, input: Option<&OpenInput>) -> Result<OpenOutput> {
        let existing = FileInfo::at(path).ok();
        existing.iter().try_for_each(|existing| self.check_kind(existing, input))?;
        ensure!(self.replace || path.symlink_metadata().is_err(), Occupied);
        existing.iter().try_for_each(|existing| self.check_other_inputs(existing))?;
        // Until it has the input's permissions, nobody else may read it.
        let is_private =
            input.map(OpenInput::info).transpose()?.is_none_or(|input| input.is_file());
        let staged = Staged::create(folder_of(path), is_private)?;
        Ok(OpenOutput::File { staged, path: path.into() })
    }

    /// Refuses a folder, a disk and the input itself. These are errors even with `--skip-existing`.
    fn check_kind(&self, existing: &FileInfo, input: Option<&OpenInput>) -> Result<()> {
        ensure!(!existing.is_dir(), "is a folder; use --output-dir to write into it");
        let is_disk = existing.kind == FileKind::Disk;
        ensure!(self.replace || !is_disk, "is a disk; use -f to write over it");
        // A socket may rightly be both read and written.
        if let Some(input) = input.filter(|_| existing.is_file() || is_disk) {
            let is_own_input = existing.is_same(&input.info()?);
            ensure!(!is_own_input, "is the input itself, which is never overwritten");
        }
        Ok(())
    }

    fn check_other_inputs(&self, existing: &FileInfo) -> Result<()> {
        let is_input = existing.id.is_some_and(|id| self.inputs.contains(&id));
        ensure!(!is_input, "is an input of this run, which is never overwritten");
        Ok(())
    }

    /// Makes a finished output appear. Fails with [`Occupied`] if another run took its name meanwhile.
    pub fn publish(&self, output: OpenOutput) -> Result<()> {
        match output {
            OpenOutput::File { staged, path } => {
                let mut written = self.written();
                ensure!(!is_among(&path, &written), TAKEN_TWICE);
                let file = match staged.publish(&path, self.replace) {
                    Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(Occupied),
                    published => published?,
                };
                // On FAT, a file's number can change with its name.
                let (handle, name) = (FileInfo::of(&file)?, FileInfo::at_link(&path).ok());
                written.extend(name.filter(|name| name.is_name_of(&handle)).unwrap_or(handle).id);
            }
            OpenOutput::Stream { stream, spool: Some(mut spool) } => {
                spool.rewind()?;
                io::copy(&mut spool, &mut Blocking(&stream))?;
            }
            OpenOutput::Stream { spool: None, .. } => {}
        }
        Ok(())
    }

    /// Makes a hard or symbolic link under the same rules as a file. `make` creates it under a name
    /// that it is given, and fails if that name is taken.
    pub fn link(&self, path: &Path, make: impl Fn(&Path) -> io::Result<()>) -> Result<()> {
        let mut written = self.written();
        match make(path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                let existing = FileInfo::at_link(path)?;
                ensure!(!existing.is_dir(), "is a folder");
                ensure!(self.replace, Occupied);
                ensure!(!is_among(path, &written), TAKEN_TWICE);
                self.check_other_inputs(&existing)?;
                temporary_names().make_in(folder_of(path), make)?.into_temp_path().persist(path)?;
            }
            made => made?,
        }
        written.extend(FileInfo::at_link(path)?.id);
        Ok(())
    }

    /// Removes what is at `path` if this run published it, so that a later version can take its name.
    pub fn withdraw(&self, path: &Path) -> io::Result<()> {
        if is_among(path, &self.written()) { platform::remove_file(path) } else { Ok(()) }
    }

    fn written(&self) -> MutexGuard<'_, HashSet<FileId>> {
        self.written.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn is_among(path: &Path, files: &HashSet<FileId>) -> bool {
    FileInfo::at_link(path).is_ok_and(|present| present.id.is_some_and(|id| files.contains(&id)))
}

impl Write for OpenOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}

impl OpenOutput {
    /// Where the bytes are written.
    pub fn stream(&self) -> BlockingFile<'_> {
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

    /// Gives a file the times and permissions of `input`, and its owner and group where that is allowed.
    pub fn copy_metadata(&self, input: &OpenInput) -> io::Result<()> {
        let Self::File { staged, .. } = self else { return Ok(()) };
        let date = |model: &Metadata| {
            let times = FileTimes::new().set_accessed(model.accessed()?);
            staged.file().set_times(times.set_modified(model.modified()?))
        };
        let dated = input.metadata().map_or(Ok(()), date);
        input.access()?.map_or(Ok(()), |access| access.apply(staged.file())).and(dated)
    }

    /// The same for an output that has no one input to copy from.
    pub fn set_metadata(&self, access: Access, modified: SystemTime) -> io::Result<()> {
        let Self::File { staged, .. } = self else { return Ok(()) };
        let dated = staged.file().set_modified(modified);
        access.apply(staged.file()).and(dated)
    }

    /// Fails unless what was written can be read back with this fingerprint.
    pub fn read_back(&self, written: Fingerprint) -> Result<()> {
        let mut file = self.file();
        file.rewind()?;
        ensure!(fingerprint(file)? == written, "the output does not read back as it was written");
        Ok(())
    }
}

/// Opens an output that an earlier run left, if it is a regular file under its own name.
pub fn open_existing(endpoint: &Endpoint) -> Result<File> {
    let is_regular =
        |path: &&Path| fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_file());
    Ok(platform::open_to_sync(
        endpoint.path().filter(is_regular).context("is not a regular file")?,
    )?)
}

/// Makes sure that `path` leads to `file`, and will after a power cut.
pub fn sync_name(path: &Path, file: &File, folders: &mut SyncedFolders) -> Result<()> {
    folders.sync_name(path, file).context("cannot sync its folder")?;
    ensure!(
        FileInfo::at(path)?.is_name_of(&FileInfo::of(file)?),
        "was replaced by another program"
    );
    Ok(())
}
