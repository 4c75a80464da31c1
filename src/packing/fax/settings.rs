//! The settings of a fax writer, by their places in the list. Each is 0 for libtiff.

use super::kind::Fax;

pub const SETTINGS: usize = 9;
pub type Settings = [u32; SETTINGS];
pub const MOST_SETTINGS: Settings =
    [END_MARKS + MOST_END_MARKS, 127, 16, 1, 8, 4095, u32::MAX, 1, 2];

/// 0 for the scheme's usual ending, `GOES_ON`, or `END_MARKS` plus the ends of line that follow
/// the last line.
pub const ENDING: usize = 0;
pub const GOES_ON: u32 = 1;
pub const END_MARKS: u32 = 2;
pub const MOST_END_MARKS: u32 = 12;
/// The bits that fill the last byte.
pub const PADDING: usize = 1;
/// Lines start at a multiple of this many bits, or 0 for the scheme's usual number.
pub const ALIGNMENT: usize = 2;
/// Whether group 3 has no ends of line, or another scheme has them.
pub const OTHER_MARKS: usize = 3;
/// One more than the bits of its last byte that an end of line takes, or 0 for no fill.
pub const MARK_PHASE: usize = 4;
/// The fewest bits from one end of line to the next, which a fax machine's speed sets.
pub const LEAST_BITS: usize = 5;
/// Every K-th line is one of runs.
pub const K: usize = 6;
pub const USUAL_K: u32 = 4;
/// Whether a line of runs leaves out its last run if that is white.
pub const SHORT_LINES: usize = 7;
/// Which ends of line after the last line have fill: none, the first, or all.
pub const END_FILL: usize = 8;

pub fn alignment(fax: Fax, settings: &Settings) -> u32 {
    if settings[ALIGNMENT] == 0 { fax.usual_alignment() } else { settings[ALIGNMENT] }
}
