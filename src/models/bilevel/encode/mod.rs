//! What only an encoder does: sample, fit, grow, choose and write. It may change freely: no decoder
//! depends on it.

mod chapters;
mod fitting;
mod group;
mod margins;
mod record;
mod roots;
mod sample;
mod sampler;
mod shallow;
mod study;
mod texture;
mod walks;
mod write;

pub use group::{encode_book, joins_book, two_colours};
#[cfg(test)]
pub use study::{Budget, study_region};
pub use write::BookStudy;
