//! Where each glyph lies, and whom it resembles.

use crate::models::accounts::Area;

/// A family's frame is its first glyph with this margin, which leaves room for bolder members.
pub const MARGIN: usize = 2;
/// The longest side of a family's first glyph.
pub const MAX_SIDE: usize = 250;

/// How a glyph relates to the family that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// It founds the family, and has no twin.
    New,
    /// It equals the founder.
    Copy,
    /// It is coded beside the family's votes, and then adds its own.
    Join,
    /// It is coded beside the family's votes, and founds another family in the same frame.
    Fork,
}

/// How a glyph follows the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Letter,
    Word,
    Line,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Glyph {
    pub page: usize,
    pub step: Step,
    pub relation: Relation,
    /// Families are numbered as they are founded.
    pub family: usize,
    /// Where the family's frame lies on the page.
    pub frame: Area,
}

impl Glyph {
    /// Where the glyph's own patch lies: a new glyph has no need of the margin.
    pub fn patch_area(&self) -> Area {
        let inset = if self.relation == Relation::New { MARGIN } else { 0 };
        let Area { left, top, width, height } = self.frame;
        Area {
            left: left + inset as i32,
            top: top + inset as i32,
            width: width - 2 * inset,
            height: height - 2 * inset,
        }
    }

    pub fn founds_family(&self) -> bool {
        matches!(self.relation, Relation::New | Relation::Fork)
    }
}

/// The glyphs of all pages in reading order.
pub type Layout = Vec<Glyph>;

/// All frames together cover no more than this, which bounds a decoder's time and memory.
pub fn frame_budget(pixels: usize) -> usize {
    (2 * pixels + 4096).min(1 << 27)
}

/// What a glyph takes of the [`frame_budget`]. Even a speck has its record to be kept.
pub fn frame_charge(width: usize, height: usize) -> usize {
    width * height + 128
}

/// The fields of a glyph's record.
#[derive(Clone, Copy)]
pub enum Field {
    Step,
    IsNew,
    Family,
    Relation,
    Height,
    Width,
    LineLeft,
    WordGap,
    LetterGap,
    LineDrop,
    Drop,
}
