//! What only an encoder does with a count tree: grow it, count into it, prune it, write its draws.

mod cost;
mod draw;
mod grow;
mod histogram;
mod prune;
mod scatter;
mod write;

pub use cost::{SplitPenalty, draw_bits};
pub use draw::Draw;
pub use grow::{Growth, Sample, grow, partition};
pub use histogram::Histogram;
#[cfg(test)]
pub use prune::Pruned;
pub use scatter::scatter;
