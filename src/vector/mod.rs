//! Vector kernels: plain Rust on small arrays, compiled once for each instruction set.
//!
//! The compiler never reorders or fuses floating-point operations, so all the copies give the
//! same results. Where it cannot find the vector form, a kernel is written over [`Words`].

mod arrays;
mod dispatch;
mod linear;
#[cfg_attr(target_arch = "x86_64", cfg(test))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod sse2;
mod words;

pub use arrays::{Aligned, LANES, fill, first_masked, lanes, pick, turn_by_turn, whole};
pub use dispatch::vectorised;
#[cfg(test)]
pub use dispatch::{CEILING, InstructionSet};
pub use linear::{add_scaled, dot};
#[cfg(not(target_arch = "x86_64"))]
pub use portable::{count_below, lane_sum, lanes_above, lanes_equal, opaque, prefetch};
#[cfg(target_arch = "x86_64")]
pub use sse2::{count_below, lane_sum, lanes_above, lanes_equal, opaque, prefetch};
pub use words::{Kernel, Lanes, Words, with_words};
