//! Tells whether two names lead to one file, and whether a file is still as it was.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// A file, whichever name, link or descriptor leads to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }

    /// The file that `path` leads to, through any links.
    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().map(|metadata| Self::of(&metadata))
    }
}

/// Whether `now` describes the same file as `before`, with no write in between.
pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    // The change time also reveals a writer that puts the modification time back. But removing one
    // hard link moves it for all the others, so it only counts for a file with a single name.
    let change_time = |metadata: &Metadata| (metadata.ctime(), metadata.ctime_nsec());
    FileId::of(before) == FileId::of(now)
        && before.len() == now.len()
        && before.modified().ok() == now.modified().ok()
        && (before.nlink() > 1 || change_time(before) == change_time(now))
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether `path` stands for an open descriptor, as `/dev/stdout` and `/dev/fd/3` do.
///
/// Such a path may lead to a regular file, yet it is no name of that file and must never be replaced.
pub fn names_descriptor(path: &Path) -> bool {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow)
        .take(MOST_LINKS)
        .filter_map(|step| folder_of(&step).canonicalize().ok())
        .any(|folder| {
            folder.ends_with("fd")
                && (folder.starts_with("/proc") || folder == Path::new("/dev/fd"))
        })
}
