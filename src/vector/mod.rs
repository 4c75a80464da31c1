//! SIMD, with the instruction set chosen at run time (function multiversioning).
//!
//! Most kernels are plain Rust on arrays of [`LANES`] values, built with [`lanes`] and run through
//! [`vectorised`], which compiles them once for each instruction set. Start at `dispatch.rs` and
//! `arrays.rs`. The compiler never reorders or fuses floating-point operations, so all the copies
//! give the same results. A kernel that needs shuffles or gathers, which the compiler does not
//! find, is written over the explicit vectors of [`Words`].

mod arrays;
mod dispatch;
#[cfg_attr(target_arch = "x86_64", cfg(test))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod sse2;
mod words;

pub use arrays::{
    Aligned, LANES, add_scaled, dot, fill, first_masked, lanes, pick, turn_by_turn, whole,
};
pub use dispatch::vectorised;
#[cfg(test)]
pub use dispatch::{CEILING, InstructionSet, instruction_sets};
#[cfg(not(target_arch = "x86_64"))]
pub use portable::{
    count_below, in_register, lane_sum, lanes_above, lanes_equal, opaque, prefetch,
};
#[cfg(target_arch = "x86_64")]
pub use sse2::{count_below, in_register, lane_sum, lanes_above, lanes_equal, opaque, prefetch};
pub use words::{FloatLanes, Floats, Kernel, Lanes, Words, with_words};
