//! What only an encoder does: cut an image, and write its segments. It may change freely: no
//! decoder depends on it.

mod split;
mod write;

pub use split::split_band;
pub use write::encode;
