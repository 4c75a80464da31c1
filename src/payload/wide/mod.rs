//! Samples of more than 16 bits. They are read for what they are: singles in doubles, multiples of a
//! step, or a few levels. Otherwise each is split into a code for the models and some low bits.
//!
//! The segments of a group lie one after another in one array, in which a sample is its bits.

pub mod bins;
pub mod codes;
pub mod grid;
pub mod lattice;
pub mod levels;
pub mod low_bits;
pub mod number;
pub mod prediction;
pub mod read;
pub mod split;
