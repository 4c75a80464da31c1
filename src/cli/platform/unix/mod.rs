//! Linux, macOS and other Unix systems. Files are told apart by device and inode, and an output is
//! staged as an unnamed file (`O_TMPFILE`) where Linux allows. Start at `staged.rs`.

mod access;
mod files;
mod heap;
mod process;
mod staged;
mod temporary_name;
mod trees;

pub use files::{SyncedFolders, names_descriptor, open_to_sync, remove_file, start_sync};
pub use process::{
    duplicate, list_text, most_open_files, path_from_bytes, run_program, widen_pipe,
};
pub use staged::Staged;
pub use trees::{
    create_unfinished_folder, finish_folder, is_plain_name, is_unfinished_folder, link_target,
    make_link, open_folder,
};
