//! Windows.

mod files;
mod process;
mod staged;

pub use files::{copy_permissions, names_descriptor, open_to_sync, remove_file, sync_folders};
pub use process::{duplicate, list_text, path_from_bytes, run_program, widen_pipe};
pub use staged::Staged;
