//! A group's samples ↔ its payload. The models take only unsigned numbers of up to 16 bits, so the
//! samples are first mapped to planes of those. `docs/format/samples.md` specifies the mappings.
//!
//! What lies under `search` only an encoder runs. All else is the format.

mod narrow;
mod planes;
mod read;
mod search;
#[cfg(test)]
mod tests;
mod wide;

pub use read::{analyze, decode};
pub use search::{Group, encode};
