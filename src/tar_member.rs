//! What the tar locator tells the encoder of each member.

use std::ops::Range;

/// How a member's data relate to those of its neighbours. `cse2d archive` puts the copies of a file
/// right behind it, and says so in a pax comment, which other programs ignore.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum CopyRole {
    #[default]
    None,
    /// Copies of it follow.
    Original,
    /// It is meant to equal the last original, and holds no pages of its own.
    Copy,
}

impl CopyRole {
    pub fn pax_comment(self) -> Option<&'static [u8]> {
        match self {
            Self::None => None,
            Self::Original => Some(b"cse2d: copies follow"),
            Self::Copy => Some(b"cse2d: a copy"),
        }
    }
}

/// A member whose data lie in one piece after its headers.
pub struct TarMember {
    /// Where its first header starts.
    pub start: u64,
    pub data: Range<u64>,
    pub role: CopyRole,
}

pub enum TarEvent<'a> {
    Start(&'a TarMember),
    /// All that its data hold has been reported.
    End(&'a TarMember),
    /// What follows cannot be read from a member's own bytes alone: a sparse member, a global header,
    /// very long headers or damage.
    Irregular,
}
