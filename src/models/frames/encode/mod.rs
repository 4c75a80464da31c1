//! Writes a group of frames. `likeness.rs` proposes the stacks, and this file checks that they pay.
//! No decoder depends on this code.

mod likeness;
mod stack;
mod write;

pub use likeness::joins_frames;
pub use write::encode_frames;
