//! What kind of thing a file is, whether two names lead to it, and whether it is still as it was.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;

/// A file, whichever name, link or descriptor leads to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    pub(super) device: u64,
    pub(super) number: u64,
}

impl FileId {
    /// The file that `path` leads to, through any links.
    pub fn at(path: &Path) -> Option<Self> {
        FileInfo::at(path).ok()?.id
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
    Disk,
    /// A terminal, the null device and the like.
    Device,
    /// A pipe, a socket, or a link that was not followed.
    Other,
}

/// Who may use a file, in Unix's terms. Each platform reads it with `of` and sets it with `apply`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    /// The nine permission bits. They grant nobody more than the file's ACL did, if it had one.
    pub mode: u32,
    /// The numbers of the user and the group that own the file. Windows has none.
    pub owner: Option<(u32, u32)>,
}

/// What the system knows of a file. Each platform has the constructors `of`, `at` and `at_link`.
pub struct FileInfo {
    pub kind: FileKind,
    /// On Windows, streams have no identity, and neither have the files on some network drives.
    pub id: Option<FileId>,
    /// Of a regular file only.
    pub metadata: Option<Metadata>,
    /// When anything about the file last changed, where that is known.
    pub(super) change_time: Option<(i64, i64)>,
    pub(super) links: u64,
}

impl FileInfo {
    pub fn is_dir(&self) -> bool {
        self.kind == FileKind::Folder
    }

    pub fn is_file(&self) -> bool {
        self.kind == FileKind::File
    }

    /// Whether both are known to be one file.
    pub fn is_same(&self, other: &Self) -> bool {
        self.id.is_some() && self.id == other.id
    }

    /// Whether the open file `renamed` is the one at this name, as far as can be told. A handle
    /// may forget its volume when its file is renamed, as under Wine, and then gives 0.
    pub fn is_name_of(&self, renamed: &Self) -> bool {
        match (self.id, renamed.id) {
            (Some(name), Some(FileId { device: 0, number })) => name.number == number,
            (name, handle) => name == handle,
        }
    }

    /// Whether `now` describes the same file, with no write in between.
    pub fn is_unchanged(&self, now: &Self) -> bool {
        let state = |info: &Self| info.metadata.as_ref().map(|m| (m.len(), m.modified().ok()));
        // The change time also reveals a writer that puts the modification time back. But removing one
        // hard link moves it for all the others, so it only counts for a file with a single name.
        self.id == now.id
            && state(self) == state(now)
            && (self.links > 1 || self.change_time == now.change_time)
    }
}

/// Makes a file's bytes survive a power cut. Returns false if its file system has no way to do so.
pub fn sync(file: &File) -> io::Result<bool> {
    is_supported(file.sync_all())
}

/// Whether a request succeeded. False if the file system does not offer it; other failures stay errors.
pub(super) fn is_supported(result: io::Result<()>) -> io::Result<bool> {
    /// ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(windows)]
    const CODES: [i32; 2] = [1, 50];
    #[cfg(unix)]
    const CODES: [i32; 2] =
        [rustix::io::Errno::NOTSUP.raw_os_error(), rustix::io::Errno::OPNOTSUPP.raw_os_error()];
    let Err(error) = result else { return Ok(true) };
    let is_unknown = matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported)
        || error.raw_os_error().is_some_and(|code| CODES.contains(&code));
    if is_unknown { Ok(false) } else { Err(error) }
}
