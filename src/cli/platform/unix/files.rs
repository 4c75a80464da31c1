//! Files by their inodes, modes and folders.

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

pub use std::fs::remove_file;

use crate::cli::platform::info::{FileId, FileInfo, FileKind, sync};
use crate::cli::platform::names::folder_of;

impl FileInfo {
    pub fn of(file: &File) -> io::Result<Self> {
        file.metadata().map(describe)
    }

    /// Of what `path` leads to, through any links.
    pub fn at(path: &Path) -> io::Result<Self> {
        fs::metadata(path).map(describe)
    }

    /// Of the name itself, even if it is a link.
    pub fn at_link(path: &Path) -> io::Result<Self> {
        fs::symlink_metadata(path).map(describe)
    }
}

fn describe(metadata: Metadata) -> FileInfo {
    let kind = match metadata.file_type() {
        kind if kind.is_file() => FileKind::File,
        kind if kind.is_dir() => FileKind::Folder,
        kind if kind.is_block_device() => FileKind::Disk,
        kind if kind.is_char_device() => FileKind::Device,
        _ => FileKind::Other,
    };
    FileInfo {
        kind,
        id: Some(FileId { device: metadata.dev(), number: metadata.ino() }),
        change_time: Some((metadata.ctime(), metadata.ctime_nsec())),
        links: metadata.nlink(),
        metadata: (kind == FileKind::File).then_some(metadata),
    }
}

/// Opens a file to read it and then sync it.
pub fn open_to_sync(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// Starts writing a file to the disk. The syncs of files that were all started so can share one commit
/// of the file system's journal.
pub fn start_sync(_file: &File) {
    // Linux writes the changed pages out before it drops them.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(_file, 0, None, rustix::fs::Advice::DontNeed);
}

/// The folders that need no second sync. Use one only for names that were there before its first use.
#[derive(Default)]
pub struct SyncedFolders(HashSet<PathBuf>);

impl SyncedFolders {
    /// Makes the name `path` of a file survive a power cut, as far as its file system can.
    pub fn sync_name(&mut self, path: &Path, _file: &File) -> io::Result<()> {
        let absolute = path.canonicalize()?;
        let mut folders = absolute.ancestors().skip(1).map(|folder| {
            if !self.0.contains(folder) {
                sync(&File::open(folder)?)?;
                self.0.insert(folder.into());
            }
            io::Result::Ok(())
        });
        folders.next().transpose()?;
        // This run may have made the folders above too. Errors are ignored there: a folder that cannot
        // be opened was not made by this run.
        folders.for_each(drop);
        Ok(())
    }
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
