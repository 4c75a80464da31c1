//! Entropy coding: values and their probabilities go in, and bytes come out.
//!
//! [`Writer`] and [`Reader`] are the two ends of a range coder. Both implement [`Coder`], so a
//! format is written once, as a `code` function that is generic over the end. Each call takes the
//! value to write, which a reader ignores, and returns the value that was coded. Start at
//! `coder.rs`.
//!
//! On top of it are adaptive codes for side information ([`Flags`], [`Choices`], [`Numbers`]),
//! Elias codes, and rANS for bulk symbols: four-way, or [`interleaved`] in vectors. [`math`] has the
//! floating-point functions that give the same bits on every machine.

mod adaptive;
mod coder;
mod elias;
/// What only an encoder runs.
#[cfg(not(cse2d_decode_only))]
pub mod encode {
    pub mod interleaved;
    pub mod least_squares;
}
pub mod interleaved;
pub mod math;
mod range;
mod rans;

pub use adaptive::{Choices, Flags, Numbers};
pub use coder::{Coder, Damaged};
pub use elias::code_elias_delta;
pub use range::{Reader, Writer};
pub use rans::{RansReader, RansSymbol, Share, read_rans, write_rans};
