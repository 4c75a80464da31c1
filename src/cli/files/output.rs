//! Opens outputs, and decides what they may take the place of.

use std::collections::HashSet;
use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io::{self, ErrorKind, IsTerminal, Seek};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};

use super::staged::Staged;
use super::{FileId, Input, Place, folder_of, names_descriptor};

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
        // A roomy pipe lets a short run end without waiting for its reader. Any size works.
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&stream, 1 << 20);
        let spool = read_back.then(tempfile::tempfile).transpose();
        Ok(Output::Stream { stream, spool: spool.context("cannot make a temporary file")? })
    }

    /// Opens a regular file for `input`. A stream that has the name is in the way, like any other file.
    pub fn open_file(&self, path: &Path, input: &Input) -> Result<Output> {
        let existing = fs::metadata(path).ok();
        existing.iter().try_for_each(|existing| self.check_kind(existing, input))?;
        ensure!(self.replace || path.symlink_metadata().is_err(), Occupied);
        existing.iter().try_for_each(|existing| self.check_other_inputs(existing))?;
        // Until it has the input's permissions, nobody else may read it.
        let mode = if input.metadata().is_some() { 0o600 } else { 0o666 };
        Ok(Output::File { staged: Staged::create(folder_of(path), mode)?, path: path.into() })
    }

    /// Refuses what can be neither an output nor, for `--skip-existing`, the sign of one.
    fn check_kind(&self, existing: &Metadata, input: &Input) -> Result<()> {
        ensure!(!existing.is_dir(), "is a folder; use --output-dir to write into it");
        let is_disk = existing.file_type().is_block_device();
        ensure!(self.replace || !is_disk, "is a disk; use -f to write over it");
        // A socket may rightly be both read and written.
        if existing.is_file() || is_disk {
            let is_own_input = FileId::of(existing) == FileId::of(&input.file().metadata()?);
            ensure!(!is_own_input, "is the input itself, which is never overwritten");
        }
        Ok(())
    }

    fn check_other_inputs(&self, existing: &Metadata) -> Result<()> {
        let is_input = self.inputs.contains(&FileId::of(existing));
        ensure!(!is_input, "is another input of this run, which is never overwritten");
        Ok(())
    }

    /// Makes a finished output appear. Fails with [`Occupied`] if another run took its name meanwhile.
    pub fn publish(&self, output: Output) -> Result<()> {
        match output {
            Output::File { staged, path } => {
                let id = FileId::of(&staged.file().metadata()?);
                let mut written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
                let is_ours = path
                    .symlink_metadata()
                    .is_ok_and(|present| written.contains(&FileId::of(&present)));
                ensure!(!is_ours, "two inputs map to this output");
                match staged.publish(&path, self.replace) {
                    Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(Occupied),
                    published => published?,
                }
                written.insert(id);
            }
            Output::Stream { mut stream, spool: Some(mut spool) } => {
                spool.rewind()?;
                io::copy(&mut spool, &mut stream)?;
            }
            Output::Stream { spool: None, .. } => {}
        }
        Ok(())
    }
}

impl Output {
    /// Where the bytes are written.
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
        let mut mode = model.mode() & 0o777;
        if file.metadata()?.gid() != model.gid() && fchown(file, None, Some(model.gid())).is_err() {
            // The group's rights would go to another group, so it gets no more than everyone has.
            mode &= 0o707 | mode << 3;
        }
        file.set_permissions(Permissions::from_mode(mode))?;
        _ = fchown(file, Some(model.uid()), None);
        dated
    }
}

/// Makes a write past `ulimit -f` fail as on a full disk. Otherwise SIGXFSZ would end the whole batch,
/// with no word of which file was at fault.
pub fn survive_size_limit() {
    // Any handler will do, so nothing reads the flag.
    _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
}

/// Opens an output that an earlier run left, if it is a regular file under its own name.
pub fn open_existing(place: &Place) -> Result<File> {
    let is_regular =
        |path: &&Path| fs::symlink_metadata(path).is_ok_and(|metadata| metadata.is_file());
    Ok(File::open(place.path().filter(is_regular).context("is not a regular file")?)?)
}

/// Makes sure that `path` leads to `file`, and will after a power cut.
pub fn sync_name(path: &Path, file: &File) -> Result<()> {
    let absolute = path.canonicalize()?;
    let mut folders = absolute.ancestors().skip(1).map(|folder| File::open(folder)?.sync_all());
    match folders.next() {
        // Some file systems have no way to sync a folder.
        Some(Err(error)) if error.kind() != ErrorKind::InvalidInput => {
            bail!("cannot sync its folder: {error}")
        }
        // Those above may be new too. One that we may not open is not.
        _ => folders.for_each(drop),
    }
    ensure!(
        FileId::at(path) == Some(FileId::of(&file.metadata()?)),
        "was replaced by another program"
    );
    Ok(())
}
