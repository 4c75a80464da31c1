//! A file that is written out of sight and then appears under its name in one step.
//!
//! On Linux it has no name at all until then, so that even SIGKILL leaves nothing behind. Where the
//! system or the file system cannot do that, it has a temporary name in the same folder.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD};

use super::identity::folder_of;
use super::temporary::{self, TemporaryName};

/// Dropping it before [`Staged::publish`] discards it.
pub struct Staged {
    file: File,
    name: Option<TemporaryName>,
}

impl Staged {
    /// Opens an empty file in `folder` for writing and reading. The umask applies to `mode`.
    pub fn create(folder: &Path, mode: u32) -> io::Result<Self> {
        match open_unnamed(folder, mode).filter(|file| descriptor_path(file).exists()) {
            Some(file) => Ok(Self { file, name: None }),
            None => Self::create_named(folder, mode),
        }
    }

    fn create_named(folder: &Path, mode: u32) -> io::Result<Self> {
        let (file, name) = TemporaryName::create(folder, mode)?;
        Ok(Self { file, name: Some(name) })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name. Unless `replace` is set, this fails with `AlreadyExists` if the name
    /// is taken, even by a run that took it a moment ago.
    pub fn publish(self, target: &Path, replace: bool) -> io::Result<()> {
        if let Some(name) = self.name {
            // A network file system may not report a full disk until it is asked to sync.
            rustix::fs::fsync(&self.file)?;
            return name.rename(target, replace);
        }
        let link = |name: &Path| {
            rustix::fs::linkat(CWD, descriptor_path(&self.file), CWD, name, AtFlags::SYMLINK_FOLLOW)
                .map_err(Into::into)
        };
        match link(target) {
            // A link cannot replace a name; only a rename can.
            Err(error) if replace && io::Error::kind(&error) == io::ErrorKind::AlreadyExists => {
                Ok(temporary::names()
                    .make_in(folder_of(target), link)?
                    .into_temp_path()
                    .persist(target)?)
            }
            linked => linked,
        }
    }
}

fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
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

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;
    use std::io::Write;

    #[test]
    fn both_kinds_of_staging_replace_only_when_told_and_leave_nothing_behind() {
        for create in [Staged::create, Staged::create_named] {
            let folder = tempfile::tempdir().unwrap();
            let target = folder.path().join("out");
            let stage = |text: &str| {
                let staged = create(folder.path(), 0o600).unwrap();
                staged.file().write_all(text.as_bytes()).unwrap();
                staged
            };
            let (first, second) = (stage("first"), stage("second"));
            assert!(!target.exists());
            first.publish(&target, false).unwrap();
            assert_eq!(
                second.publish(&target, false).unwrap_err().kind(),
                io::ErrorKind::AlreadyExists
            );
            drop(stage("abandoned"));
            assert_eq!(fs::read_to_string(&target).unwrap(), "first");
            stage("third").publish(&target, true).unwrap();
            assert_eq!(fs::read_to_string(&target).unwrap(), "third");
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
    }
}
