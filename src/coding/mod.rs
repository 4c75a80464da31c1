//! The arithmetic coder, the codes that sit on it, and arithmetic that is the same everywhere.
//!
//! Everything above is written once, generic over a [`Coder`] that either writes or reads. Each
//! call takes the value to write, which a reader ignores, and returns the value coded.

mod adaptive;
mod coder;
mod elias;
/// What only an encoder runs.
#[cfg(not(cse2d_decode_only))]
pub mod encode {
    pub mod least_squares;
}
pub mod math;
mod range;
mod rans;

pub use adaptive::{Choices, Flags, Numbers};
pub use coder::{Coder, Damaged};
pub use elias::code_elias_delta;
pub use range::{Reader, Writer};
pub use rans::{Share, Step, StepReader, read_steps, write_steps};
