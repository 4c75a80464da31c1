//! Where a model's counts come from. This is the first thing that a segment's payload says.

use super::effort::Effort;
use crate::coding::Coder;

/// Where the counts that give the pixels their probabilities come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counting {
    /// The default effort: they are sent, and each pixel is removed from them once it is coded.
    Sent,
    /// `--fast`: they are sent, and used as static frequencies.
    Fixed,
    /// `--best`: they are learnt from the pixels so far, and mixed.
    Learnt,
}

/// The values of a payload's first symbol. `None` means that the samples are stored with no model.
const OPENINGS: [Option<Counting>; 4] =
    [Some(Counting::Sent), Some(Counting::Fixed), Some(Counting::Learnt), None];

/// Codes the first symbol of a segment's payload.
pub fn code_opening(coder: &mut impl Coder, opening: Option<Counting>) -> Option<Counting> {
    let index = OPENINGS.iter().position(|&each| each == opening).unwrap_or(0);
    OPENINGS[coder.uniform(index as u32, OPENINGS.len() as u32) as usize]
}

impl Effort {
    /// The countings that an encoder tries at this effort. It keeps the shortest result.
    pub(super) fn countings(self) -> &'static [Counting] {
        match self {
            Self::Fast => &[Counting::Fixed],
            Self::Default => &[Counting::Sent],
            Self::Best => &[Counting::Sent, Counting::Learnt],
        }
    }
}
