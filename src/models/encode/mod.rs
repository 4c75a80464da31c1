//! What only an encoder does: cut an image, gather its segments and write them. It may change
//! freely: no decoder depends on it.

mod joining;
mod split;
mod write;

pub use joining::joins;
pub use split::split_band;
pub use write::encode_group;
