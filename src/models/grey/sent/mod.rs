//! Counts that are sent first. A sound stream uses them up exactly.

mod counts;
mod read;

pub use counts::code_census;
pub use read::read_sent;
