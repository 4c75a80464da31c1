//! The samples of P1 to P3, which are text.
//!
//! A raster is a gap and a number for each sample. The gap is all that comes before the number's
//! significant digits: white space, comments and leading zeros. A rule predicts the gaps, and the
//! corrections list only changes: the gaps that it gets wrong, and new rules.

mod printer;
mod rule;
mod search;
mod text;

pub use printer::Printer;
pub use search::{NotASample, Scanner, Tokens};
pub use text::{PlainText, blanks, is_line_end, is_space};
