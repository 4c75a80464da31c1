//! Reading, writing and removing files so that nothing is lost.
//!
//! An output appears whole or not at all, and never in the place of an input.

mod identity;
mod input;
mod output;
mod place;
mod staged;
mod temporary;

pub use identity::{FileId, folder_of, names_descriptor};
pub use input::Input;
pub use output::{Occupied, Output, Outputs, open_existing, survive_size_limit, sync_name};
pub use place::{Place, is_dash};
pub use temporary::is_temporary;
