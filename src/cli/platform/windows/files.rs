//! Files by their handles. Only a handle tells which file it is, and whether it is one at all.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Component, Path, Prefix};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
};

use crate::cli::platform::info::{Access, FileId, FileInfo, FileKind, sync};

const ERROR_INVALID_HANDLE: i32 = 6;

impl FileInfo {
    pub fn of(file: &File) -> io::Result<Self> {
        match winapi_util::file::typ(file)? {
            kind if kind.is_char() => return Ok(unnumbered(FileKind::Device)),
            kind if !kind.is_disk() => return Ok(unnumbered(FileKind::Other)),
            _ => {}
        }
        let details =
            || Ok::<_, io::Error>((file.metadata()?, winapi_util::file::information(file)?));
        let (metadata, numbers) = match details() {
            // A handle that came from outside Windows, as from a shell around Wine, is only a stream.
            Err(error) if error.raw_os_error() == Some(ERROR_INVALID_HANDLE) => {
                return Ok(unnumbered(FileKind::Other));
            }
            details => details?,
        };
        let kind = match metadata.file_type() {
            kind if kind.is_file() => FileKind::File,
            kind if kind.is_dir() => FileKind::Folder,
            _ => FileKind::Other,
        };
        let id = FileId { device: numbers.volume_serial_number(), number: numbers.file_index() };
        Ok(Self {
            kind,
            // A drive without file indexes reports 0 or -1 for every file.
            id: (![0, u64::MAX].contains(&id.number)).then_some(id),
            metadata: (kind == FileKind::File).then_some(metadata),
            change_time: None,
            links: numbers.number_of_links(),
        })
    }

    /// Of what `path` leads to, through any links.
    pub fn at(path: &Path) -> io::Result<Self> {
        look(path, 0)
    }

    /// Of the name itself, even if it is a link.
    pub fn at_link(path: &Path) -> io::Result<Self> {
        look(path, FILE_FLAG_OPEN_REPARSE_POINT)
    }
}

fn unnumbered(kind: FileKind) -> FileInfo {
    FileInfo { kind, id: None, metadata: None, change_time: None, links: 1 }
}

fn look(path: &Path, flags: u32) -> io::Result<FileInfo> {
    let device = match path.components().next() {
        Some(Component::Prefix(prefix)) => match prefix.kind() {
            Prefix::DeviceNS(device) => Some(device),
            _ => None,
        },
        _ => None,
    };
    // To open a named pipe would use up its connection.
    if device.is_some_and(|device| device.eq_ignore_ascii_case("pipe")) {
        return Ok(unnumbered(FileKind::Other));
    }
    let flags = flags | FILE_FLAG_BACKUP_SEMANTICS;
    match FileInfo::of(&File::options().access_mode(0).custom_flags(flags).open(path)?) {
        // A drive opens like a file, but has no metadata.
        Err(_) if device.is_some() => Ok(unnumbered(FileKind::Disk)),
        info => info,
    }
}

/// Only the read-only mark is carried over. Who may read a file follows from its folder.
impl Access {
    pub fn of(file: &File) -> io::Result<Self> {
        let mode = match file.metadata()? {
            folder if folder.is_dir() => 0o755,
            file if file.permissions().readonly() => 0o444,
            _ => 0o644,
        };
        Ok(Self { mode, owner: None })
    }

    pub fn of_link(_link: &Metadata) -> Self {
        Self { mode: 0o777, owner: None }
    }

    pub fn apply(self, file: &File) -> io::Result<()> {
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(self.mode & 0o200 == 0);
        file.set_permissions(permissions)
    }
}

/// Opens a file to read it and then sync it, which takes the right to write.
pub fn open_to_sync(path: &Path) -> io::Result<File> {
    let open = || File::options().read(true).write(true).open(path);
    let (file, permissions) = even_if_read_only(path, open)?;
    permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
    Ok(file)
}

/// Windows has no way to start a sync without waiting for it.
pub fn start_sync(_file: &File) {}

/// A folder cannot be synced here, so there is nothing to remember.
#[derive(Default)]
pub struct SyncedFolders(());

impl SyncedFolders {
    /// Makes the name of a file survive a power cut. The file's own sync takes its name along.
    pub fn sync_name(&mut self, _path: &Path, file: &File) -> io::Result<()> {
        sync(file).map(drop)
    }
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    even_if_read_only(path, || fs::remove_file(path)).map(drop)
}

/// Runs `action`, and tries again without the file's read-only mark if that was in the way. The
/// earlier permissions are then returned too, so that the caller can put them back.
pub(super) fn even_if_read_only<T>(
    path: &Path,
    action: impl Fn() -> io::Result<T>,
) -> io::Result<(T, Option<fs::Permissions>)> {
    let error = match action() {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => error,
        result => return result.map(|value| (value, None)),
    };
    let is_marked = |file: &Metadata| file.is_file() && file.permissions().readonly();
    let marked = path.symlink_metadata().ok().filter(is_marked).ok_or(error)?.permissions();
    let mut unmarked = marked.clone();
    #[allow(clippy::permissions_set_readonly_false, reason = "it is only a mark here")]
    unmarked.set_readonly(false);
    fs::set_permissions(path, unmarked)?;
    let value = action().inspect_err(|_| _ = fs::set_permissions(path, marked.clone()))?;
    Ok((value, Some(marked)))
}

/// No path stands for an open handle.
pub fn names_descriptor(_path: &Path) -> bool {
    false
}
