//! Reading, writing and removing files so that nothing is lost.
//!
//! An [`Endpoint`] is a path or a standard stream. Opened for reading it is an [`OpenInput`], which can
//! tell whether its file has changed. [`OutputRules`] opens it for writing as an [`OpenOutput`], and
//! later publishes that: an output appears whole or not at all, and never in the place of an input.
//! Start at `output.rs`.

mod endpoint;
mod fingerprint;
mod input;
mod output;

pub use super::platform::{SyncedFolders, folder_of, is_temporary, start_sync, sync};
pub use endpoint::{Endpoint, is_dash};
pub use fingerprint::{Fingerprinted, fingerprint};
pub use input::OpenInput;
pub use output::{Occupied, OpenOutput, OutputRules, open_existing, sync_name};
