//! A file that is written out of sight and then appears under its name in one step.
//!
//! Until then it has a temporary name and is marked for deletion, so that the system removes it
//! however the process ends: by Ctrl-C, a closed console or a kill.
#![allow(unsafe_code, reason = "the standard library has neither of the two calls")]

use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::{self, Path};

use tempfile::TempPath;
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_DISPOSITION_INFO, FILE_GENERIC_READ, FILE_GENERIC_WRITE, FileDispositionInfo,
    MOVEFILE_REPLACE_EXISTING, MoveFileExW, SetFileInformationByHandle,
};

use super::files::even_if_read_only;
use crate::cli::platform::names::{folder_of, temporary_names};

/// Dropping it before [`Staged::publish`] discards it.
pub struct Staged {
    file: File,
    name: TempPath,
    /// Where a file system cannot mark it, only dropping `name` removes it.
    is_marked: bool,
}

impl Staged {
    /// Opens an empty file in `folder` for writing and reading. Nobody else can open it while it is
    /// marked, private or not.
    pub fn create(folder: &Path, _is_private: bool) -> io::Result<Self> {
        let rights = FILE_GENERIC_READ | FILE_GENERIC_WRITE | DELETE;
        let open = |path: &Path| {
            File::options().write(true).access_mode(rights).create_new(true).open(path)
        };
        let (file, name) = temporary_names().make_in(folder, open)?.into_parts();
        let is_marked = mark_for_deletion(&file, true).is_ok();
        Ok(Self { file, name, is_marked })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name. Unless `replace` is set, this fails with `AlreadyExists` if the name
    /// is taken, even by a run that took it a moment ago.
    pub fn publish(mut self, target: &Path, replace: bool) -> io::Result<File> {
        if self.is_marked {
            mark_for_deletion(&self.file, false)?;
        }
        let renamed = if replace {
            even_if_read_only(target, || rename(&self.name, target, MOVEFILE_REPLACE_EXISTING))
                .map(drop)
        } else {
            rename(&self.name, target, 0)
        };
        self.name.disable_cleanup(true);
        renamed.inspect_err(|_| _ = super::files::remove_file(&self.name))?;
        Ok(self.file)
    }
}

fn mark_for_deletion(file: &File, is_marked: bool) -> io::Result<()> {
    let mark = FILE_DISPOSITION_INFO { DeleteFile: is_marked };
    let (handle, size) = (file.as_raw_handle(), size_of_val(&mark) as u32);
    // SAFETY: the handle is open, and `mark` is what this class of information takes, at its size.
    check(unsafe {
        SetFileInformationByHandle(handle, FileDispositionInfo, (&raw const mark).cast(), size)
    })
}

fn rename(from: &Path, to: &Path, flags: u32) -> io::Result<()> {
    let (from, to) = (wide(from)?, wide(to)?);
    // SAFETY: both names end in a NUL, and outlive the call.
    check(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), flags) })
}

/// A path as the system takes it. With a canonical folder it may be longer than 260 characters.
fn wide(path: &Path) -> io::Result<Vec<u16>> {
    let mut path = path::absolute(path)?;
    if let (Ok(folder), Some(name)) = (folder_of(&path).canonicalize(), path.file_name()) {
        path = folder.join(name);
    }
    Ok(path.as_os_str().encode_wide().chain([0]).collect())
}

fn check(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
