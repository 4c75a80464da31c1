//! Counts that are sent first. A sound stream uses them up exactly, unless they are fixed.

mod read;

pub use read::read_sent;
