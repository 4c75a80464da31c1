//! A file that is written out of sight and then appears under its name in one step.
//!
//! On Linux it has no name at all until then, so that even SIGKILL leaves nothing behind. Where the
//! system or the file system cannot do that, it has a temporary name in the same folder.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rustix::fs::{AtFlags, CWD};

use super::temporary_name::TemporaryName;
use crate::cli::platform::info::is_supported;
use crate::cli::platform::names::{folder_of, temporary_names};

/// Dropping it before [`Staged::publish`] discards it.
pub struct Staged {
    file: File,
    name: Option<TemporaryName>,
}

impl Staged {
    /// Opens an empty file in `folder` for writing and reading. Unless it is private, the umask
    /// says who else may read it.
    pub fn create(folder: &Path, is_private: bool) -> io::Result<Self> {
        match open_unnamed(folder, mode(is_private)).filter(|file| can_link(folder, file)) {
            Some(file) => Ok(Self { file, name: None }),
            None => Self::create_named(folder, is_private),
        }
    }

    pub fn create_named(folder: &Path, is_private: bool) -> io::Result<Self> {
        let (file, name) = TemporaryName::create(folder, mode(is_private))?;
        Ok(Self { file, name: Some(name) })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name. Unless `replace` is set, this fails with `AlreadyExists` if the name
    /// is taken, even by a run that took it a moment ago.
    pub fn publish(self, target: &Path, replace: bool) -> io::Result<File> {
        let Self { file, name } = self;
        if let Some(name) = name {
            // A network file system may not report a full disk until it is asked to sync.
            is_supported(rustix::fs::fsync(&file).map_err(Into::into))?;
            return name.rename(target, replace).map(|()| file);
        }
        match link(&file, target) {
            // A link cannot replace a name; only a rename can.
            Err(error) if replace && error.kind() == io::ErrorKind::AlreadyExists => {
                let linked = temporary_names().make_in(folder_of(target), |name| link(&file, name));
                linked?.into_temp_path().persist(target)?;
            }
            linked => linked?,
        }
        Ok(file)
    }
}

fn mode(is_private: bool) -> u32 {
    if is_private { 0o600 } else { 0o666 }
}

fn link(file: &File, name: &Path) -> io::Result<()> {
    let descriptor = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(rustix::fs::linkat(CWD, descriptor, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

/// Whether an unnamed file can be given a name later. A file can be linked in only once, so each
/// file system is tried with an empty one.
fn can_link(folder: &Path, file: &File) -> bool {
    static PROVEN: Mutex<Vec<u64>> = Mutex::new(Vec::new());
    let Ok(device) = file.metadata().map(|metadata| metadata.dev()) else { return false };
    let mut proven = PROVEN.lock().unwrap_or_else(PoisonError::into_inner);
    let is_linked = |trial| temporary_names().make_in(folder, |name| link(&trial, name)).is_ok();
    if !proven.contains(&device) && open_unnamed(folder, 0o600).is_some_and(is_linked) {
        proven.push(device);
    }
    proven.contains(&device)
}

#[cfg(target_os = "linux")]
fn open_unnamed(folder: &Path, mode: u32) -> Option<File> {
    use rustix::fs::{Mode, OFlags};
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    rustix::fs::open(folder, flags, Mode::from_raw_mode(mode)).ok().map(File::from)
}

#[cfg(not(target_os = "linux"))]
fn open_unnamed(_folder: &Path, _mode: u32) -> Option<File> {
    None
}
