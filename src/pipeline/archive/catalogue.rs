//! The members of an archive whose blocks list them, from the fronts of the blocks alone.

use super::member::Member;
use super::splitter::describe;
use crate::container::members::{MemberData, MemberList};
use crate::container::{self, ParsedFront, Preamble, Salvage};
use crate::error::{Error, Result};
use crate::picture::ImageShape;
use crate::stream::View;
use std::collections::BTreeMap;
use std::ops::Range;

/// The most members of an archive. A few bytes can declare very many, and a reader keeps a flag for
/// each.
const MOST_MEMBERS: usize = 1 << 28;

/// A block whose front (its directory and its list of members) is intact.
pub struct ListedBlock {
    pub offset: u64,
    /// The numbers of the members that start in it.
    pub members: Range<usize>,
}

/// Where the blocks of an archive lie.
pub struct Catalogue<'a> {
    pub file: View<'a>,
    pub preamble: Preamble,
    pub blocks: Vec<ListedBlock>,
    /// The first damage that was met.
    pub damage: Option<Error>,
    /// Whether members may be lost of which not even the names are known.
    pub lacks_names: bool,
}

/// A member, or as much as is known of it.
pub enum Entry {
    Listed {
        member: Member,
        data: MemberData,
    },
    /// Only the path is known, from the archive's index: the front of the member's block is lost.
    Named(Vec<u8>),
}

impl<'a> Catalogue<'a> {
    /// None unless every block of the file that can be read lists its members.
    pub fn read(file: View<'a>) -> Result<Option<Self>> {
        Self::read_with(file, |_, _| Ok(()))
    }

    /// Like [`Catalogue::read`]. It gives `take` each front, and says whether blocks are lost before it.
    pub fn read_with(
        file: View<'a>,
        mut take: impl FnMut(ParsedFront, bool) -> Result<()>,
    ) -> Result<Option<Self>> {
        let (mut salvage, mut blocks, mut preamble) =
            (Salvage::new(file, u64::MAX), Vec::new(), None);
        let (mut listed, mut named) = (0, 0);
        while let Some(found) = salvage.next(|reader| reader.next_front())? {
            let Some(front) = found.content else { return Ok(None) };
            let MemberList { first, ref records, ref names, .. } = front.members;
            let start = if records.is_empty() { listed } else { first };
            if start < listed || start + records.len() > MOST_MEMBERS {
                return Err(Error::damaged("its members are out of order, or too many"));
            }
            listed = start + records.len();
            named += if first == named { names.len() } else { 0 };
            preamble = Some(front.preamble);
            blocks.push(ListedBlock { offset: found.offset, members: start..listed });
            take(front, found.follows_gap)?;
        }
        let all_listed = blocks.iter().map(|block| block.members.len()).sum::<usize>() == listed;
        let lacks_names =
            !salvage.has_ended || salvage.damage.is_some() && named < listed.max(1) && !all_listed;
        Ok(preamble.map(|preamble| Self {
            file,
            preamble,
            blocks,
            damage: salvage.damage,
            lacks_names,
        }))
    }

    /// Shows `visit` each member with its number: first those whose block lists them, in order, and
    /// then those that only the index names.
    pub fn for_each(&self, visit: &mut dyn FnMut(usize, Entry) -> Result<()>) -> Result<()> {
        let mut pages = Pages::default();
        // A member's pages end where those of the next start, so each waits for the next.
        let mut waiting: Option<(usize, Member, MemberData)> = None;
        let mut show = |visit: &mut dyn FnMut(usize, Entry) -> Result<()>,
                        pages: &mut Pages,
                        next,
                        next_page| {
            let Some((number, member, data)) = std::mem::replace(&mut waiting, next) else {
                pages.take(next_page, MemberData::Own);
                return Ok(());
            };
            visit(
                number,
                Entry::Listed {
                    member: Member { pages: pages.take(next_page, data), ..member },
                    data,
                },
            )
        };
        for block in &self.blocks {
            let ParsedFront {
                directory, members: MemberList { first, records, names, .. }, ..
            } = self.front(block)?;
            pages
                .unclaimed
                .extend(directory.new_pages().map(|(page, listing)| (page, listing.image.shape)));
            for (record, number) in records.into_iter().zip(first..) {
                let member = describe(&record.header)
                    .ok_or_else(|| Error::damaged("a member's header makes no sense"))?;
                show(visit, &mut pages, Some((number, member, record.data)), record.first_page)?;
            }
            if !names.is_empty() {
                show(visit, &mut pages, None, usize::MAX)?;
            }
            for (name, number) in
                names.into_iter().zip(first..).filter(|&(_, number)| !self.lists(number))
            {
                visit(number, Entry::Named(name))?;
            }
        }
        show(visit, &mut pages, None, usize::MAX)
    }

    fn lists(&self, member: usize) -> bool {
        let block = self.blocks.partition_point(|block| block.members.end <= member);
        self.blocks.get(block).is_some_and(|block| block.members.contains(&member))
    }

    fn front(&self, block: &ListedBlock) -> Result<ParsedFront> {
        let mut reader = container::open_at(self.file.after(block.offset), block.offset, u64::MAX)?;
        reader.next_front()?.0.ok_or_else(|| Error::damaged("it changed while it was being read"))
    }
}

/// Assigns the pages of the directories to the members that hold them.
#[derive(Default)]
struct Pages {
    /// The pages that no member has yet, by page number.
    unclaimed: BTreeMap<usize, ImageShape>,
    /// The pages of the last `Kept` member. Its copies list none of their own, and report these.
    kept: Vec<ImageShape>,
}

impl Pages {
    /// The pages of the member that ends before page `end`.
    fn take(&mut self, end: usize, data: MemberData) -> Vec<ImageShape> {
        let later = self.unclaimed.split_off(&end);
        let own = Vec::from_iter(std::mem::replace(&mut self.unclaimed, later).into_values());
        match data {
            MemberData::Own => own,
            MemberData::Kept(_) => {
                self.kept.clone_from(&own);
                own
            }
            MemberData::Copy => self.kept.clone(),
        }
    }
}
