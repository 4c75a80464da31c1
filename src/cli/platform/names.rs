//! The names of unfinished outputs, and the folders that they lie in.

use std::ffi::OsStr;
use std::path::Path;

use tempfile::Builder;

const PREFIX: &str = ".cse2d-";
const SUFFIX: &str = ".part";

/// Whether this is the name of a temporary file: another run's, or one that a kill left behind.
pub fn is_temporary(name: &OsStr) -> bool {
    let name = name.as_encoded_bytes();
    name.starts_with(PREFIX.as_bytes()) && name.ends_with(SUFFIX.as_bytes())
}

/// Makes random names that do not grow with the output's, which may be as long as a name can be.
pub fn temporary_names() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(PREFIX).rand_bytes(12).suffix(SUFFIX);
    builder
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
