//! A group's samples ↔ its payload. The models take only unsigned numbers of up to 16 bits, so the
//! samples are first mapped to planes of those.

mod group;
mod planes;

pub use group::Group;
pub use planes::{analyze, decode, encode};
