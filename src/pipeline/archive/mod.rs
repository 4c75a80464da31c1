//! The members of the `.cse` file of a tar archive: their list, and the bytes of those that are wanted.
//!
//! A `.cse` file goes in, and each [`Member`] comes out to a [`MemberSink`]. Start at [`restore_members`].
//!
//! The blocks of most archives list their members. The `catalogue` reads those lists, and `indexed` then
//! restores just the members that are wanted, past any damage, much as tarlz does. Any other tar file, and
//! any that comes through a pipe, is restored as one stream, which `splitter` cuts into members.
//!
//! The library reads members in any order. It keeps a [`MemberTable`] of them all, and asks a [`RandomAccess`].

mod catalogue;
mod header;
mod indexed;
mod last_header;
mod member;
mod random_access;
mod splitter;
mod table;

pub use member::{Lost, Member, MemberKind, MemberSink};
pub use random_access::{RandomAccess, Request};
pub(super) use splitter::describe;
pub use table::{MemberTable, Place, Row};

use super::decode::restore;
use super::extract::{Export, extract_located};
use super::job::Job;
use crate::container::{self, FileType};
use crate::error::{Error, Result};
use crate::locate::sniff;
use crate::stream::{Input, Source, Store, View};
use catalogue::{Catalogue, Entry};
use flate2::write::MultiGzDecoder;
use splitter::Splitter;
use std::io::{self, Write};

/// Shows `visit` every member, in the archive's order. An error from `visit` ends the call.
pub fn list(input: Input, job: Job, visit: &mut dyn FnMut(&Member) -> Result<()>) -> Result<()> {
    let source = Source::new(input)?;
    let Some(catalogue) = catalogue_of(&source)? else {
        return split_stream(&source, &mut Lister { visit, visited: Ok(()) }, job);
    };
    catalogue.for_each(&mut |_, entry| match entry {
        Entry::Listed { member, .. } => visit(&member),
        Entry::Named(_) => Ok(()),
    })?;
    catalogue.damage.map_or(Ok(()), Err)
}

/// Gives `sink` the members that it wants, in the archive's order, and tells it of those that are lost.
/// If anything was damaged, the call fails, but only after all that can be restored has been.
pub fn restore_members(input: Input, sink: &mut dyn MemberSink, job: Job) -> Result<()> {
    let source = Source::new(input)?;
    match catalogue_of(&source)? {
        Some(catalogue) => indexed::restore_listed(catalogue, sink, job),
        None => split_stream(&source, sink, job),
    }
}

fn catalogue_of<'a>(source: &'a Source) -> Result<Option<Catalogue<'a>>> {
    if source.known_length().is_some() { Catalogue::read(View::of(source)) } else { Ok(None) }
}

fn split_stream(source: &Source, sink: &mut dyn MemberSink, job: Job) -> Result<()> {
    let preamble = container::open(View::of(source), u64::MAX)?.preamble();
    if preamble.format != FileType::Tar {
        return Err(Error::unsupported("holds one file and no archive; decompress restores it"));
    }
    let (mut compressed, mut splitter) = (source.reader(0), Splitter::new(sink));
    let input = Input::Stream(&mut compressed);
    let restored = if preamble.is_gzipped {
        let mut gunzip = MultiGzDecoder::new(&mut splitter);
        let restored = restore(input, &mut gunzip, job).map(drop);
        // What the decoder still holds is sound, even if the restoring failed.
        let ended = gunzip.flush().and_then(|()| gunzip.try_finish()).map_err(Error::Write);
        restored.and(ended).map_err(|error| match error {
            Error::Write(cause) => Error::Malformed(format!("its gzip stream is broken: {cause}")),
            other => other,
        })
    } else {
        restore(input, &mut splitter, job).map(drop)
    };
    splitter.finish(restored)
}

/// Writes the wanted pages of a member as one file, and returns the warnings. If all of the member is
/// wanted and it is already of the target's type, it is copied.
pub fn convert_member(
    member: &dyn Store,
    output: &mut dyn Write,
    export: &Export,
    job: Job,
) -> Result<Vec<String>> {
    let mut bytes = View::of(member);
    let (content, is_gzipped) = sniff(bytes)?;
    if content.format()? == export.target.format() && !is_gzipped && export.is_whole() {
        return io::copy(&mut bytes, output).map(|_| Vec::new()).map_err(Error::Write);
    }
    Ok(export.write(output, |sink| extract_located(member, &export.selection, sink, job))?.warnings)
}

/// A sink that only shows each member to `visit`. `wants` cannot fail, so after an error it accepts
/// the member, and `begin` returns the error.
struct Lister<'a> {
    visit: &'a mut dyn FnMut(&Member) -> Result<()>,
    visited: Result<()>,
}

impl MemberSink for Lister<'_> {
    fn wants(&mut self, member: &Member) -> bool {
        self.visited = (self.visit)(member);
        self.visited.is_err()
    }

    fn begin(&mut self, _: &Member) -> Result<()> {
        std::mem::replace(&mut self.visited, Ok(()))
    }

    fn write(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: Result<()>) -> Result<()> {
        Ok(())
    }

    fn lost(&mut self, _: Lost, _: &Error) {}
}
