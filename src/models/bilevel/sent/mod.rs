//! Counts that are sent first. A sound stream uses them up exactly.

mod read;

pub use read::read_sent;
