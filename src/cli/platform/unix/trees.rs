//! The folders and symbolic links that go into an archive and come out of one.

use std::ffi::OsStr;
use std::fs::{self, DirBuilder, File, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, lchown, symlink};
use std::path::Path;
use std::time::SystemTime;

use rustix::fs::{AtFlags, CWD, Mode, Timespec, Timestamps};

use crate::cli::platform::info::Access;

/// Private, and sticky. The sticky bit does nothing in a private folder, so it can mark one that a
/// stopped run has left.
const UNFINISHED: u32 = 0o1700;

/// Opens a folder to read its permissions, or to change them and its time.
pub fn open_folder(path: &Path, _to_change: bool) -> io::Result<File> {
    File::open(path)
}

pub fn create_unfinished_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().mode(UNFINISHED).create(path)
}

pub fn is_unfinished_folder(folder: &Metadata) -> bool {
    folder.mode() & 0o1777 == UNFINISHED
}

/// Gives an unfinished folder the mode that `mkdir` would have, unless it is to stay private.
pub fn finish_folder(path: &Path, is_private: bool) -> io::Result<()> {
    // The umask can only be read by setting it.
    let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(umask);
    #[allow(clippy::useless_conversion, reason = "a mode has 16 bits on macOS")]
    let rights = if is_private { 0o700 } else { 0o777 & !u32::from(umask.bits()) };
    let inherited_set_group_id = fs::metadata(path)?.mode() & 0o2000;
    fs::set_permissions(path, Permissions::from_mode(inherited_set_group_id | rights))
}

pub fn link_target(path: &Path) -> io::Result<Vec<u8>> {
    Ok(fs::read_link(path)?.into_os_string().into_vec())
}

/// Makes a symbolic link, with this owner and time where the system allows.
pub fn make_link(
    target: &Path,
    name: &Path,
    access: Access,
    modified: SystemTime,
) -> io::Result<()> {
    symlink(target, name)?;
    let (user, group) = access.owner.unzip();
    _ = lchown(name, user, group);
    let since_1970 = modified.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    if let Ok(time) = Timespec::try_from(since_1970) {
        let times = Timestamps { last_access: time, last_modification: time };
        _ = rustix::fs::utimensat(CWD, name, &times, AtFlags::SYMLINK_NOFOLLOW);
    }
    Ok(())
}

/// Whether a part of a path can only mean an entry of its folder. On Unix, all but `..` do.
pub fn is_plain_name(_name: &OsStr) -> bool {
    true
}
