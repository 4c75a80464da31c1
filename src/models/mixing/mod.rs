//! Running counts of subblocks, and the mixing of their predictions.
//!
//! All arithmetic is IEEE single precision in a fixed order, so both ends stay in step on any CPU.

mod counts;
mod fields;
mod mixer;
mod network;
mod surprises;
mod table;

pub use counts::RunningCounts;
pub use fields::{Clues, Fields};
pub use mixer::{Committee, Mixer, code_bit};
pub use network::Network;
pub use surprises::Surprises;
pub use table::{LINE, hash};
