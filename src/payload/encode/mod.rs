//! What only an encoder does: gather a group, look at its samples and choose their mapping. It may
//! change freely: no decoder depends on it.

mod draft;
mod glance;
mod group;
mod narrow;
mod spread;
mod wide;

pub use group::{Group, encode};
#[cfg(test)]
pub use narrow::encode_mapped;
