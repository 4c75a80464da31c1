//! One member of an archive, and the receiver of members.

use crate::error::{Error, Result};
use crate::picture::ImageShape;
use std::time::SystemTime;

/// A member as its tar headers describe it. Nothing here can be trusted to be a safe path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// With `/` between its parts, and none at the end.
    pub path: Vec<u8>,
    pub kind: MemberKind,
    /// The length of a file. Zero for every other kind.
    pub bytes: u64,
    /// The twelve permission bits.
    pub mode: u32,
    /// The numbers of the user and the group that own it.
    pub owner: (u32, u32),
    pub modified: SystemTime,
    /// Its images. Empty if it has none, or if they are not known.
    pub pages: Vec<ImageShape>,
}

impl Member {
    /// A member of which only the path is known.
    pub(super) fn named(path: Vec<u8>) -> Self {
        let (kind, modified) = (MemberKind::Other, SystemTime::UNIX_EPOCH);
        Self { path, kind, bytes: 0, mode: 0, owner: (0, 0), modified, pages: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MemberKind {
    File,
    Folder,
    SymbolicLink(Vec<u8>),
    /// Another name for the earlier member that has this path.
    HardLink(Vec<u8>),
    /// A device, a FIFO or the like.
    Other,
}

/// Something of which nothing can be restored.
#[derive(Clone, Copy)]
pub enum Lost<'a> {
    Member(&'a Member),
    /// Members whose names are lost too, such as `the members after a/b.png`.
    Described(&'a str),
}

/// Receives members one at a time. An error from any of its methods ends the whole run with that error.
pub trait MemberSink {
    /// Asked once for every member. If the archive lists its members, all are asked before any is
    /// restored, to plan what must be decoded. One that it turns down is not heard of again.
    fn may_want(&mut self, _member: &Member) -> bool {
        true
    }

    /// Asked once for each member that `may_want` accepted, when its turn comes, unless it is
    /// reported as lost.
    fn wants(&mut self, member: &Member) -> bool;

    /// Opens a member that is wanted, of any kind. [`MemberSink::end`] closes it.
    fn begin(&mut self, member: &Member) -> Result<()>;

    /// The next bytes of a file.
    fn write(&mut self, bytes: &[u8]) -> Result<()>;

    /// If `outcome` is an error, the member is damaged and must not appear.
    fn end(&mut self, outcome: Result<()>) -> Result<()>;

    fn lost(&mut self, what: Lost, cause: &Error);
}
