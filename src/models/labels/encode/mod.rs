//! What only an encoder does: tell labels from other images, study them and write them. It may
//! change freely: no decoder depends on it.

mod colours;
mod probe;
mod sampler;
mod survey;
mod write;

pub use probe::{joins_labels, may_be_labels};
#[cfg(test)]
pub use write::LabelStudy;
pub use write::encode_labels;
