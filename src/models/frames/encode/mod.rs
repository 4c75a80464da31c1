//! What only an encoder does: find repeats, and choose which frames form a stack.

mod likeness;
mod stack;
mod write;

pub use likeness::joins_frames;
pub use write::encode_frames;
