//! Running counts of subblocks, and the mixing of their predictions.
//!
//! All arithmetic is IEEE single precision in a fixed order, so both ends stay in step on any CPU.

mod bias_counts;
mod counts;
mod fields;
mod mixer;
mod network;
mod packet_network;
mod runs;
mod table;

pub use bias_counts::BiasCounts;
pub use counts::RunningCounts;
pub use fields::{FieldContexts, Fields};
pub use mixer::{AnyCoder, MixerSet, code_bit};
pub use network::Network;
pub use packet_network::PacketNetwork;
pub use runs::LearntRuns;
pub use table::{LINE, hash};
