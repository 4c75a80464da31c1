//! Gives one member or a few pages at a time, in any order, and keeps what the next request may need.
//!
//! Pages come straight from their groups where that gives all that the restored file would. Otherwise
//! the file or the member is restored, and a locator finds them there.

use super::indexed::{block_is_lost, restore_one};
use super::last_header::LastHeader;
use super::member::{Lost, Member, MemberSink};
use super::split_stream;
use super::table::{InBlocks, MemberTable, Place};
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::picture::Image;
use crate::pipeline::decode::restore;
use crate::pipeline::extract::{
    PageIndex, Selection, decode_pages, extract, extract_located, located_images, version1_images,
};
use crate::pipeline::job::{Job, Summary};
use crate::pipeline::recent::RecentGroups;
use crate::stream::{Input, Source, Spool, Store, View};
use std::collections::HashMap;
use std::io::Write;

/// The most bytes of members that are kept from one pass over a tar stream.
const READ_AHEAD: u64 = 64 << 20;

/// What a request is about: the whole file, or a member by its index and its place.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub file: &'a dyn Store,
    pub table: &'a MemberTable,
    pub member: Option<(usize, &'a Place)>,
    pub job: Job<'a>,
}

/// What is kept between the requests on one file.
#[derive(Default)]
pub struct RandomAccess {
    header: LastHeader,
    groups: RecentGroups,
    /// The latest file that was restored to find its pages, and its index if it is a member.
    original: Option<(Option<usize>, Spool)>,
    /// Members of an archive that lists none, by their turn.
    read_ahead: HashMap<usize, Vec<u8>>,
}

impl RandomAccess {
    /// Writes the bytes of the member, or the whole original.
    pub fn restore(&mut self, request: Request, output: &mut dyn Write) -> Result<()> {
        let Request { file, table, job, .. } = request;
        let mut sink = OneMember { output, outcome: Err(block_is_lost()) };
        match request.member {
            None => return restore(Input::Stored(file), sink.output, job).map(drop),
            Some((_, Place::Lost)) => {}
            Some((_, Place::Blocks(place))) => {
                let kept = (&mut self.header, &self.groups);
                restore_one(View::of(file), table, place, kept, &mut sink, job)?
            }
            Some((_, &Place::Stream(turn))) => match self.read_ahead.get(&turn) {
                Some(bytes) => sink.outcome = sink.write(bytes),
                None => self.restore_from_stream(request, turn, &mut sink)?,
            },
        }
        sink.outcome.and_then(|()| sink.output.flush().map_err(Error::Write))
    }

    /// Describes each page, as [`RandomAccess::extract`] would give it.
    pub fn pages(&mut self, request: Request) -> Result<Vec<Image>> {
        if has_no_page(request) {
            return Ok(Vec::new());
        }
        let index = match request.member {
            None => match PageIndex::of_all(View::of(request.file))? {
                None => return version1_images(View::of(request.file)),
                index => index,
            },
            Some(_) => self.member_index(request, &Selection::default())?,
        };
        match index.and_then(|index| index.images()) {
            Some(images) => Ok(images),
            None => located_images(self.original(request)?),
        }
    }

    /// Gives a sink the wanted pages.
    pub fn extract(
        &mut self,
        request: Request,
        selection: &Selection,
        sink: &mut dyn ImageSink,
    ) -> Result<Summary> {
        let (file, job) = (View::of(request.file), request.job);
        if has_no_page(request) {
            selection.check_pages(0)?;
        }
        let index = match request.member {
            None => match PageIndex::read(file, selection, job.options.max_pixels)? {
                None => return extract(file, selection, sink, job),
                index => index,
            },
            Some(_) => self.member_index(request, selection)?,
        };
        match index.filter(|index| index.suffices_for(sink)) {
            Some(index) => decode_pages(&index, file, sink, Some(&self.groups), job),
            None => extract_located(self.original(request)?, selection, sink, job),
        }
    }

    /// Indexes a member's pages. `None` unless its own blocks list them all.
    fn member_index(
        &mut self,
        Request { file, table, member, job }: Request,
        selection: &Selection,
    ) -> Result<Option<PageIndex>> {
        let Some((_, Place::Blocks(InBlocks { blocks, pages: Some(pages), .. }))) = member else {
            return Ok(None);
        };
        let mut index = PageIndex::of_pages(table.preamble, pages.clone());
        for listed in &table.blocks[blocks.clone()] {
            let header = self.header.read(View::of(file), listed.offset, job.options.max_pixels)?;
            index.add_block(&header.block, header.directory.clone(), header.end, selection)?;
        }
        index.complete(selection)
    }

    fn original(&mut self, request: Request) -> Result<&Spool> {
        let member = request.member.map(|(index, _)| index);
        let original = match self.original.take().filter(|(kept, _)| *kept == member) {
            Some((_, original)) => original,
            None => {
                let mut original = Spool::default();
                self.restore(request, &mut original).map(|()| original)?
            }
        };
        Ok(&self.original.insert((member, original)).1)
    }

    fn restore_from_stream(
        &mut self,
        Request { file, job, .. }: Request,
        wanted: usize,
        sink: &mut OneMember,
    ) -> Result<()> {
        self.read_ahead.clear();
        let kept = &mut self.read_ahead;
        let mut pass = Pass { wanted, sink, kept, turn: None, bytes: Vec::new(), room: READ_AHEAD };
        let outcome = split_stream(&Source::new(Input::Stored(file))?, &mut pass, job);
        // What goes wrong after the wanted member is no matter.
        if sink.outcome.is_ok() { Ok(()) } else { outcome }
    }
}

fn has_no_page(request: Request) -> bool {
    matches!(request.member, Some((_, Place::Blocks(InBlocks { pages: Some(pages), .. }))) if pages.is_empty())
}

/// Writes the one member that it is given.
struct OneMember<'a> {
    output: &'a mut dyn Write,
    outcome: Result<()>,
}

impl MemberSink for OneMember<'_> {
    fn wants(&mut self, _: &Member) -> bool {
        true
    }

    fn begin(&mut self, _: &Member) -> Result<()> {
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.output.write_all(bytes).map_err(Error::Write)
    }

    fn end(&mut self, outcome: Result<()>) -> Result<()> {
        self.outcome = outcome;
        Ok(())
    }

    fn lost(&mut self, _: Lost, _: &Error) {}
}

/// A pass over a tar stream for one member. It keeps the members around that one while there is
/// room, and prefers those after it.
struct Pass<'a, 'b> {
    wanted: usize,
    sink: &'a mut OneMember<'b>,
    kept: &'a mut HashMap<usize, Vec<u8>>,
    /// The turn of the current member, and its bytes so far.
    turn: Option<usize>,
    bytes: Vec<u8>,
    room: u64,
}

impl MemberSink for Pass<'_, '_> {
    fn wants(&mut self, member: &Member) -> bool {
        let turn = *self.turn.insert(self.turn.map_or(0, |turn| turn + 1));
        if turn < self.wanted && member.bytes > self.room {
            (*self.kept, self.room) = (HashMap::new(), READ_AHEAD);
        }
        turn >= self.wanted || member.bytes <= self.room
    }

    fn begin(&mut self, member: &Member) -> Result<()> {
        if self.turn != Some(self.wanted) {
            let room = self.room.checked_sub(member.bytes);
            self.room = room.ok_or_else(|| Error::unsupported("the pass has gone far enough"))?;
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.turn == Some(self.wanted) {
            return self.sink.write(bytes);
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    fn end(&mut self, outcome: Result<()>) -> Result<()> {
        let bytes = std::mem::take(&mut self.bytes);
        match self.turn {
            Some(turn) if turn == self.wanted => self.sink.outcome = outcome,
            turn => self.kept.extend(turn.filter(|_| outcome.is_ok()).map(|turn| (turn, bytes))),
        }
        Ok(())
    }

    fn lost(&mut self, _: Lost, _: &Error) {}
}
