//! Windows. Files are told apart by volume and file index, and an output is staged as a file that is
//! marked for deletion. Start at `staged.rs`.

mod files;
mod process;
mod staged;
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
