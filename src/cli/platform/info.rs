//! What kind of thing a file is, whether two names lead to it, and whether it is still as it was.

use std::collections::BTreeSet;
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::SystemTime;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    /// The twelve permission bits. They grant nobody more than the file's ACL did, if it had one.
    pub mode: u32,
    /// The numbers of the user and the group that own the file. Windows has none.
    pub owner: Option<(u32, u32)>,
}

impl Access {
    /// With another group, users move between "group" and "others". Each class therefore gets only
    /// the rights that both had.
    pub fn mode_for_any_group(self) -> u32 {
        let shared = self.mode >> 3 & self.mode & 0o7;
        self.mode & !0o077 | shared << 3 | shared
    }

    /// What a folder lets users do with its content: nothing, unless they may enter it.
    pub fn through_folder(self) -> Self {
        Self { mode: self.mode & ((self.mode & 0o111) * 0o7), ..self }
    }

    /// The access for a new file that holds all these `parts`, and now has the access `self`. It lets
    /// others read or write only if every part does.
    pub fn narrowed_to(self, parts: &BTreeSet<Self>) -> Self {
        let common = |id: fn((u32, u32)) -> u32| {
            let first = id(parts.first()?.owner?);
            parts.iter().all(|part| part.owner.map(id) == Some(first)).then_some(first)
        };
        let (user, group) = (common(|owner| owner.0), common(|owner| owner.1));
        let mode_of =
            |part: &Self| if group.is_some() { part.mode } else { part.mode_for_any_group() };
        let shared = parts.iter().map(mode_of).reduce(|one, other| one & other).unwrap_or(0);
        let owner = self.owner.map(|own| (user.unwrap_or(own.0), group.unwrap_or(own.1)));
        Self { mode: 0o600 | shared & 0o066, owner }
    }
}

/// Enough of a [`FileInfo`] to tell later whether the file has changed.
#[derive(Clone, Copy)]
pub struct FileState {
    pub id: Option<FileId>,
    /// Zero unless it is a regular file.
    pub length: u64,
    modified: Option<SystemTime>,
    /// The change time also reveals a writer that puts the modification time back.
    change_time: Option<(i64, i64)>,
    has_other_names: bool,
}

impl FileState {
    /// Its identity, if it has hard links.
    pub fn shared_id(&self) -> Option<FileId> {
        self.id.filter(|_| self.has_other_names)
    }

    /// Whether `now` describes the same file, with no write in between.
    pub fn is_unchanged(&self, now: &FileInfo) -> bool {
        let now = now.state();
        // Removing one hard link moves the change time of all the others.
        (self.id, self.length, self.modified) == (now.id, now.length, now.modified)
            && (self.has_other_names || self.change_time == now.change_time)
    }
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

    pub fn state(&self) -> FileState {
        FileState {
            id: self.id,
            length: self.metadata.as_ref().map_or(0, Metadata::len),
            modified: self.metadata.as_ref().and_then(|file| file.modified().ok()),
            change_time: self.change_time,
            has_other_names: self.links > 1,
        }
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
