//! A group's samples ↔ its payload. The models take only unsigned numbers of up to 16 bits, so the
//! samples are first mapped to planes of those. `docs/format/samples.md` specifies the mappings.
//!
//! What lies under `encode` only an encoder runs. All else is the format.

#[cfg(not(cse2d_decode_only))]
mod encode;
mod narrow;
mod planes;
mod read;
#[cfg(test)]
mod tests;
mod wide;

#[cfg(not(cse2d_decode_only))]
pub use encode::{Group, encode};
pub use read::{analyze, decode};
