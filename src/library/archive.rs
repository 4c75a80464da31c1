//! An open `.cse` file, which gives its members and its pages in any order.

use super::array::{Array, array_of};
use super::page::Page;
use crate::error::{Error, Result};
use crate::pipeline::archive::{self, MemberTable, Place, RandomAccess, Request, Row};
use crate::pipeline::{Job, Options, Selection};
use crate::stream::{Seekable, Store};
use std::fmt;
use std::io::{Read, Seek, Write};
use std::sync::Arc;

/// What a [`Member`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemberKind {
    /// A regular file, or a hard link to one.
    File,
    /// A directory.
    Folder,
    /// It is not followed.
    SymbolicLink,
    /// A device, a FIFO or the like.
    Other,
    /// Damage has left only its path.
    Lost,
}

/// An entry of a tar file.
pub struct Member(Row);

impl Member {
    /// With `/` between its parts, and none at the end. It need not be UTF-8, unique or a safe path.
    pub fn path(&self) -> &[u8] {
        &self.0.path
    }

    /// What it is.
    pub fn kind(&self) -> MemberKind {
        match (&self.0.place, &self.0.kind) {
            (Place::Lost, _) => MemberKind::Lost,
            (_, archive::MemberKind::File) => MemberKind::File,
            (_, archive::MemberKind::Folder) => MemberKind::Folder,
            (_, archive::MemberKind::SymbolicLink(_)) => MemberKind::SymbolicLink,
            _ => MemberKind::Other,
        }
    }

    /// The length of a file in bytes, and 0 for every other kind.
    pub fn size(&self) -> u64 {
        self.0.bytes
    }
}

impl fmt::Debug for Member {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let path = String::from_utf8_lossy(self.path());
        write!(formatter, "{:?} {path:?} of {} bytes", self.kind(), self.size())
    }
}

/// An open `.cse` file, which gives its members and its pages in any order.
///
/// Any `.cse` file opens, and one whose original is no tar file has no members. Where a method takes a
/// `member`, that is an index into [`Archive::members`], or `None` for the whole file.
///
/// A call reads only the blocks and the groups of pixels that it needs, and damage fails only the calls
/// that need the damaged bytes. The archive keeps up to 64 MiB of what it decoded last, so images that
/// are coded together are decoded once. A clone shares the list of members and keeps its own pixels: give
/// each thread one.
///
/// Two things are slower. A page in JPEG tiles, or one that stayed literal, is found by restoring its
/// member or its file. And some tar files have no list of members, such as those in gzip: they are restored
/// when they are opened, and again from their start for every 64 MiB of members.
///
/// ```
/// use cse2d::{Archive, Options, Selection};
///
/// # let mut tar = tar::Builder::new(Vec::new());
/// # let mut header = tar::Header::new_ustar();
/// # header.set_size(14);
/// # tar.append_data(&mut header, "a.pbm", &b"P1 3 2 101 010"[..])?;
/// # let mut file = std::io::Cursor::new(Vec::new());
/// # cse2d::compress(&tar.into_inner()?[..], &mut file, &Options::default())?;
/// let mut archive = Archive::new(file, &Options::default())?;
/// let member = archive.members().iter().position(|member| member.path() == b"a.pbm");
/// assert_eq!(member, Some(0));
///
/// let mut bytes = Vec::new();
/// archive.read(member, &mut bytes)?;
/// assert_eq!(bytes, b"P1 3 2 101 010");
/// assert_eq!(archive.decode_array(member, &Selection::default())?.axes(), [2, 3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Archive<R> {
    input: R,
    contents: Arc<Contents>,
    access: RandomAccess,
}

/// What the clones of an archive share.
struct Contents {
    table: MemberTable,
    members: Vec<Member>,
    options: Options,
}

impl<R: Read + Seek> Archive<R> {
    /// Reads the list of members. Of the options, only the pixel limit applies, to all later calls.
    pub fn new(mut input: R, options: &Options) -> Result<Self, Error> {
        let (table, rows) = MemberTable::read(&Seekable::new(&mut input)?, Job::new(options))?;
        let members = rows.into_iter().map(Member).collect();
        let contents = Arc::new(Contents { table, members, options: options.clone() });
        Ok(Self { input, contents, access: RandomAccess::default() })
    }

    /// The members, in the archive's order. Of two with one path, tar keeps the later.
    pub fn members(&self) -> &[Member] {
        &self.contents.members
    }

    /// The first damage that was met in listing the members. Some may then be missing from the list.
    pub fn damage(&self) -> Option<&Error> {
        self.contents.table.damage.as_ref()
    }

    /// Writes the bytes of a member, or of the whole original. Only a file has any. The last check comes
    /// after the last write, so after an error, discard whatever `output` has got.
    pub fn read(&mut self, member: Option<usize>, mut output: impl Write) -> Result<(), Error> {
        self.ask(member, |access, request| access.restore(request, &mut output))
    }

    /// Describes each page, frame or slice. What is no image has none.
    pub fn pages(&mut self, member: Option<usize>) -> Result<Vec<Page>, Error> {
        Ok(self.ask(member, RandomAccess::pages)?.into_iter().map(Page).collect())
    }

    /// Decodes some or all pages, as [`decode_array`](crate::decode_array) does for a file of its own.
    pub fn decode_array(
        &mut self,
        member: Option<usize>,
        selection: &Selection,
    ) -> Result<Array, Error> {
        self.ask(member, |access, request| {
            array_of(selection, &mut |sink| access.extract(request, selection, sink))
        })
    }

    fn ask<T>(
        &mut self,
        member: Option<usize>,
        answer: impl FnOnce(&mut RandomAccess, Request) -> Result<T>,
    ) -> Result<T> {
        let Contents { table, members, options } = &*self.contents;
        let place = |index: usize| match members.get(index) {
            Some(Member(row)) => Ok((index, &row.place)),
            None => Err(Error::Unsupported(format!("has no member of the index {index}"))),
        };
        let (file, member): (&dyn Store, _) =
            (&Seekable::new(&mut self.input)?, member.map(place).transpose()?);
        answer(&mut self.access, Request { file, table, member, job: Job::new(options) })
    }
}

impl<R: Clone> Clone for Archive<R> {
    fn clone(&self) -> Self {
        let (input, contents) = (self.input.clone(), self.contents.clone());
        Self { input, contents, access: RandomAccess::default() }
    }
}

impl<R> fmt::Debug for Archive<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Archive of {} members", self.contents.members.len())
    }
}
