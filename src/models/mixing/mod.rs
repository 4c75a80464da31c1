//! The parts of context mixing, as in paq, from which the `--best` models are built.
//!
//! A model [`hash`]es its contexts, gets predictions for the next bit from [`RunningCounts`] and
//! perhaps from a small [`Network`], and gives them as log-odds to a [`MixerSet`]. That codes the
//! bit, and then everything learns from it. Nothing is trained in advance. [`Fields`], in
//! `fields.rs`, is a small complete example, and the place to start.
//!
//! Log-odds are to base 2. All arithmetic is IEEE single precision in a fixed order, so encoder and
//! decoder stay in step on any processor.

mod bias_counts;
mod counts;
mod fields;
mod mixer;
mod network;
mod packet_network;
mod table;

pub use bias_counts::BiasCounts;
pub use counts::{LearntRuns, RunningCounts};
pub use fields::{FieldContexts, Fields};
pub use mixer::{AnyCoder, MixerSet, code_bit};
pub use network::Network;
pub use packet_network::PacketNetwork;
pub use table::{LINE, hash};
