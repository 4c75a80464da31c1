//! All members of an archive in memory, each with the blocks and the pages that it has.

use super::catalogue::{Catalogue, ListedBlock};
use super::member::{Member, MemberKind};
use super::splitter::describe;
use super::{Lister, split_stream};
use crate::container::members::{MemberData, MemberList};
use crate::container::{self, FileType, Opened, ParsedFront, Preamble};
use crate::error::{Error, Result};
use crate::pipeline::job::Job;
use crate::stream::{Input, Source, Store, View};
use std::collections::HashMap;
use std::ops::Range;

/// A few bytes can declare very many members.
const MOST_ROWS: usize = 1 << 24;

/// One member. A hard link has the kind, the length and the place of its file.
pub struct Row {
    pub path: Vec<u8>,
    pub kind: MemberKind,
    pub bytes: u64,
    pub place: Place,
}

/// Where the bytes of a member are.
#[derive(Clone)]
pub enum Place {
    Blocks(InBlocks),
    /// The archive lists no members, and this is the member's turn in the restored tar stream.
    Stream(usize),
    /// Only the archive's index names it.
    Lost,
}

/// A member that a block lists. For a copy, `blocks` and `pages` are those of the member that it repeats.
#[derive(Clone)]
pub struct InBlocks {
    pub number: usize,
    /// The number of the member that it repeats, or else its own.
    pub source: usize,
    /// Indices into [`MemberTable::blocks`].
    pub blocks: Range<usize>,
    /// The numbers of its pages in the whole file. `None` if only its restored bytes can tell.
    pub pages: Option<Range<usize>>,
}

pub struct MemberTable {
    pub preamble: Preamble,
    pub blocks: Vec<ListedBlock>,
    /// The first damage that was met.
    pub damage: Option<Error>,
}

impl MemberTable {
    /// Returns the members too, in the archive's order. A file that is no tar file has none.
    pub fn read(store: &dyn Store, job: Job) -> Result<(Self, Vec<Row>)> {
        let file = View::of(store);
        let mut builder = Builder::default();
        let catalogue = match surely_lists_no_members(file) {
            true => None,
            false => Catalogue::read_with(file, |front, gap| builder.add(front, gap))?,
        };
        let (table, mut rows) = match catalogue {
            Some(Catalogue { preamble, blocks, damage, .. }) => {
                (Self { preamble, blocks, damage }, builder.finish())
            }
            None => Self::of_stream(store, job)?,
        };
        resolve_hard_links(&mut rows);
        Ok((table, rows))
    }

    fn of_stream(store: &dyn Store, job: Job) -> Result<(Self, Vec<Row>)> {
        let preamble = container::open(View::of(store), u64::MAX)?.preamble();
        let mut rows = Vec::new();
        let mut visit = |member: &Member| {
            let Member { path, kind, bytes, .. } = member.clone();
            rows.push(Row { path, kind, bytes, place: Place::Stream(rows.len()) });
            check_rows(rows.len())
        };
        let mut lister = Lister { visit: &mut visit, visited: Ok(()) };
        let listed = match preamble.format {
            FileType::Tar => split_stream(&Source::new(Input::Stored(store))?, &mut lister, job),
            _ => Ok(()),
        };
        let damage = match listed {
            Err(error @ (Error::Damaged(_) | Error::Malformed(_))) if !rows.is_empty() => {
                Some(error)
            }
            other => other.map(|()| None)?,
        };
        Ok((Self { preamble, blocks: Vec::new(), damage }, rows))
    }
}

/// Whether the file starts with a sound header that has no list of members. That saves the search
/// for blocks that have one.
fn surely_lists_no_members(file: View) -> bool {
    match container::open(file, u64::MAX) {
        Ok(Opened::Records(mut reader)) => reader.next_record().is_ok(),
        Ok(Opened::Blocks(mut reader)) => matches!(reader.next_front(), Ok((None, _))),
        Err(_) => false,
    }
}

fn check_rows(count: usize) -> Result<()> {
    if count > MOST_ROWS {
        return Err(Error::TooLarge(format!("it has more than {MOST_ROWS} members")));
    }
    Ok(())
}

fn resolve_hard_links(rows: &mut [Row]) {
    let mut targets = HashMap::<_, Option<usize>>::new();
    for row in rows.iter() {
        if let MemberKind::HardLink(target) = &row.kind {
            targets.insert(target.clone(), None);
        }
    }
    for index in 0..rows.len() {
        if let MemberKind::HardLink(target) = &rows[index].kind {
            let (kind, bytes, place) = match targets[target].map(|file| &rows[file]) {
                Some(file) => (file.kind.clone(), file.bytes, file.place.clone()),
                None => (MemberKind::Other, 0, Place::Lost),
            };
            rows[index] = Row { path: std::mem::take(&mut rows[index].path), kind, bytes, place };
        }
        if let Some(latest) = targets.get_mut(&rows[index].path) {
            *latest = Some(index);
        }
    }
}

/// Makes the rows from the fronts of the blocks, which come in order, and may have gaps.
#[derive(Default)]
struct Builder {
    members: Vec<(Member, MemberData, InBlocks)>,
    /// The members that only the index names, with their numbers.
    lost: Vec<(usize, Vec<u8>)>,
    blocks: usize,
    /// Whether a member goes on in the next block. After a gap, that may be unknown.
    is_within_member: Option<bool>,
    /// The first page of the latest member, unless a gap came after its start.
    first_page: Option<usize>,
    /// One more than the highest page number so far.
    page_count: usize,
}

impl Builder {
    fn add(&mut self, front: ParsedFront, follows_gap: bool) -> Result<()> {
        let (block, MemberList { first, records, checksums, names }) = (self.blocks, front.members);
        if follows_gap {
            (self.is_within_member, self.first_page) = (None, None);
        } else if block == 0 {
            self.is_within_member = Some(false);
        }
        self.blocks += 1;
        let pages = front.directory.new_pages().map(|(page, _)| page.saturating_add(1));
        self.page_count = pages.fold(self.page_count, usize::max);
        if let (Some(true), Some(_), Some((.., latest))) =
            (self.is_within_member, self.first_page, self.members.last_mut())
        {
            latest.blocks.end = self.blocks;
        }
        // Each member that ends in the block has a checksum there.
        self.is_within_member = match records.len().cmp(&checksums.len()) {
            std::cmp::Ordering::Greater => Some(true),
            std::cmp::Ordering::Less => Some(false),
            std::cmp::Ordering::Equal => self.is_within_member,
        };
        let count = records.len();
        for (record, number) in records.into_iter().zip(first..) {
            self.end_pages(record.first_page);
            self.first_page = Some(record.first_page);
            let member = describe(&record.header)
                .ok_or_else(|| Error::damaged("a member's header makes no sense"))?;
            let place = InBlocks { number, source: number, blocks: block..block + 1, pages: None };
            self.members.push((member, record.data, place));
        }
        match self.is_within_member {
            // The next member's record is the better witness, but it may never come.
            Some(false) if self.first_page.is_some_and(|first| first < self.page_count) => {
                self.end_pages(self.page_count)
            }
            None if count > 0 => self.first_page = None,
            _ => {}
        }
        for (name, number) in names.into_iter().zip(first..) {
            if self.members.binary_search_by_key(&number, |(.., place)| place.number).is_err() {
                self.lost.push((number, name));
            }
        }
        check_rows(self.members.len() + self.lost.len())
    }

    /// Says that the pages of the latest member end before page `end`.
    fn end_pages(&mut self, end: usize) {
        if let (Some(first), Some((.., latest))) = (self.first_page, self.members.last_mut()) {
            latest.pages = (first <= end).then_some(first..end);
        }
    }

    fn finish(self) -> Vec<Row> {
        let (mut rows, mut lost) = (Vec::new(), self.lost.into_iter().peekable());
        let lost_row =
            |(_, path)| Row { path, kind: MemberKind::Other, bytes: 0, place: Place::Lost };
        let (mut kept, mut next_number) = (None::<InBlocks>, 0);
        for (Member { path, kind, bytes, .. }, data, mut place) in self.members {
            while let Some(named) = lost.next_if(|(number, _)| *number < place.number) {
                rows.push(lost_row(named));
            }
            // After a gap, a copy may repeat a member that is lost. Only its checksum can tell.
            if let (Some(kept), true) = (&mut kept, place.number != next_number) {
                kept.pages = None;
            }
            next_number = place.number + 1;
            match (data, &kept) {
                (MemberData::Kept(_), _) => kept = Some(place.clone()),
                (MemberData::Copy, Some(kept)) => {
                    place = InBlocks { number: place.number, ..kept.clone() }
                }
                (MemberData::Copy, None) => place.pages = None,
                (MemberData::Own, _) => {}
            }
            rows.push(Row { path, kind, bytes, place: Place::Blocks(place) });
        }
        rows.extend(lost.map(lost_row));
        rows
    }
}
