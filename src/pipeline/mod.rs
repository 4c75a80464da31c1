//! File → spans → groups → payloads, and back.
//!
//! The calling thread reads, packs and writes, in order, while the current rayon pool codes a bounded
//! number of groups. A pool of one thread is left alone, and calls may be nested in a pool.

pub mod codec;
mod decode;
#[cfg(not(cse2d_decode_only))]
mod encode;
mod extract;
mod inspect;
mod job;
mod ordered;
mod verify;

pub use crate::convert::{Target, Unwritten};
pub use crate::locate::{Content, sniff};
pub use decode::{restore, restore_under, test};
#[cfg(not(cse2d_decode_only))]
pub use encode::compress;
pub use extract::{Crop, Selection, convert, extract};
pub use inspect::{Info, inspect, preamble, walk};
pub use job::{Job, Options, Summary, Uncoded};
pub use verify::{restores, restores_bytes};
