//! The ways of counting, one of which opens the payload of a segment.

use super::effort::Effort;
use crate::coding::Coder;

/// Where the counts that code the pixels come from. An encoder studies a segment only briefly for
/// fixed ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counting {
    /// They are sent, and drawn down to zero.
    Sent,
    /// They are sent, and give frequencies that stay as they are.
    Fixed,
    /// They are learnt from the pixels so far.
    Learnt,
}

/// A payload opens with one of these. `None` is for samples stored with no model.
const OPENINGS: [Option<Counting>; 4] =
    [Some(Counting::Sent), Some(Counting::Fixed), Some(Counting::Learnt), None];

pub fn code_opening(coder: &mut impl Coder, opening: Option<Counting>) -> Option<Counting> {
    let index = OPENINGS.iter().position(|&each| each == opening).unwrap_or(0);
    OPENINGS[coder.uniform(index as u32, OPENINGS.len() as u32) as usize]
}

impl Effort {
    /// Those that an encoder tries, to keep the shortest.
    pub(super) fn countings(self) -> &'static [Counting] {
        match self {
            Self::Fast => &[Counting::Fixed],
            Self::Default => &[Counting::Sent],
            Self::Best => &[Counting::Sent, Counting::Learnt],
        }
    }
}
