//! Reading, writing and removing files so that nothing is lost.
//!
//! An output appears whole or not at all, and never in the place of an input.

mod input;
mod output;
mod place;

pub use super::platform::{folder_of, is_temporary, sync};
pub use input::Input;
pub use output::{Occupied, Output, Outputs, open_existing, sync_name};
pub use place::{Place, Stream, is_dash};
