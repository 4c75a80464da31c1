//! The samples of P1 to P3, which are text.
//!
//! A raster is a gap and a number for each sample. The gap is all that comes before the number's
//! significant digits: white space, comments and leading zeros. A layout predicts the gaps, and
//! side data lists only changes: the gaps that it gets wrong, and new layouts.

mod fit;
mod layout;
mod printer;
mod scanner;

pub use printer::Printer;
pub use scanner::Scanner;

/// The low bit of a change's first number. The rest counts the samples since the last change.
const ODD_GAP: u64 = 0;
const NEW_LAYOUT: u64 = 1;
