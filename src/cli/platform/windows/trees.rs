//! The folders and symbolic links that go into an archive and come out of one.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::windows::fs::{OpenOptionsExt, symlink_file};
use std::path::{MAIN_SEPARATOR_STR, Path};
use std::time::SystemTime;

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_READ_ATTRIBUTES, FILE_WRITE_ATTRIBUTES,
};

use crate::cli::platform::info::Access;

/// Opens a folder to read its permissions, or to change them and its time.
pub fn open_folder(path: &Path, to_change: bool) -> io::Result<File> {
    let rights = FILE_READ_ATTRIBUTES | if to_change { FILE_WRITE_ATTRIBUTES } else { 0 };
    File::options().access_mode(rights).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

/// A folder has no mode here, so an unfinished one is like any other.
pub fn create_unfinished_folder(path: &Path) -> io::Result<()> {
    fs::create_dir(path)
}

pub fn is_unfinished_folder(_folder: &Metadata) -> bool {
    false
}

pub fn finish_folder(_path: &Path, _is_private: bool) -> io::Result<()> {
    Ok(())
}

pub fn link_target(path: &Path) -> io::Result<Vec<u8>> {
    Ok(fs::read_link(path)?.to_string_lossy().replace(MAIN_SEPARATOR_STR, "/").into_bytes())
}

/// Makes a symbolic link to a file, which takes a privilege or the developer mode.
pub fn make_link(target: &Path, name: &Path, _: Access, _: SystemTime) -> io::Result<()> {
    symlink_file(target.to_string_lossy().replace('/', MAIN_SEPARATOR_STR), name)
}

/// Whether a part of a path can only mean an entry of its folder, and not a drive, a data stream or a
/// device. Windows drops dots and spaces from the end of a name, which could leave `..`.
pub fn is_plain_name(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_uppercase();
    let stem = name.split('.').next().unwrap_or_default().trim_end();
    let is_port = stem.chars().count() == 4
        && stem.ends_with(char::is_numeric)
        && (stem.starts_with("COM") || stem.starts_with("LPT"));
    let is_device = is_port || ["CON", "CONIN$", "CONOUT$", "PRN", "AUX", "NUL"].contains(&stem);
    !is_device && !name.contains(':') && !name.ends_with(['.', ' '])
}
