//! The samples of P1 to P3, which are text.
//!
//! A raster is a gap and a number for each sample. The gap is all that comes before the number's
//! significant digits: white space, comments and leading zeros. A rule predicts the gaps, and the
//! corrections list only changes: the gaps that it gets wrong, and new rules.

#[cfg(not(cse2d_decode_only))]
mod encode;
mod printer;
mod rule;
mod text;

#[cfg(not(cse2d_decode_only))]
pub use encode::{NotASample, Scanner, Tokens};
pub use printer::Printer;
pub use text::{PlainText, blanks, is_line_end, is_space};
