//! The encoder's way into the models. `grouping.rs` cuts images into segments and gathers those
//! into groups, and [`encode_group`] picks the model for a group. No decoder depends on this code.

mod grouping;
mod write;

pub use grouping::{joins, split_band};
pub use write::encode_group;
