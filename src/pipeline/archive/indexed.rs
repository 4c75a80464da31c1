//! Restores the wanted members of an archive whose blocks list them, and nothing else.
//!
//! A member needs only the sections of its blocks and the groups that hold its pixels. So a block's
//! instructions are run for the wanted members and skipped for the others, and other blocks and
//! groups are never read. Damage loses only the members that need the damaged bytes.

use super::catalogue::{Catalogue, Entry, ListedBlock};
use super::last_header::LastHeader;
use super::member::{Lost, Member, MemberKind, MemberSink};
use super::splitter::describe;
use super::table::{InBlocks, MemberTable};
use crate::container::directory::{Directory, Segment};
use crate::container::members::{MemberData, MemberRecord};
use crate::container::script::{Instruction, Script};
use crate::container::{Block, PayloadCheck, Preamble};
use crate::error::{Error, Result};
use crate::pipeline::codec::decode_contents;
use crate::pipeline::decode::{
    BlockSource, Coded, Interpreter, Item, SectionContents, StepStack, Supply, decode_item,
};
use crate::pipeline::job::Job;
use crate::pipeline::ordered::in_order;
use crate::pipeline::recent::RecentGroups;
use crate::stream::{Output, View};
use crc32fast::Hasher;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Write};

/// Whether a member must be restored, and why.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    None,
    /// A wanted member is a copy of it.
    ForCopy,
    Wanted,
}

/// The [`Need`] of each member from the number `first` on. No other is needed.
struct Needs {
    first: usize,
    each: Vec<Need>,
}

impl Needs {
    fn of(&self, number: usize) -> Need {
        *number.checked_sub(self.first).and_then(|at| self.each.get(at)).unwrap_or(&Need::None)
    }

    fn end(&self) -> usize {
        self.first + self.each.len()
    }
}

pub fn restore_listed(catalogue: Catalogue, sink: &mut dyn MemberSink, job: Job) -> Result<()> {
    let (needs, mut header) =
        (Needs { first: 0, each: plan(&catalogue, sink)? }, LastHeader::default());
    let archive = (catalogue.file, catalogue.preamble);
    let mut blocks = NeededBlocks::new(archive, &catalogue.blocks, &needs, &mut header, job);
    blocks.reads_all = needs.each.iter().all(|&need| need == Need::Wanted);
    let (begun, damage) = restore_needed(blocks, None, sink, job)?;

    let is_missing = |number: usize| needs.of(number) == Need::Wanted && !begun[number];
    if (0..needs.end()).any(is_missing) {
        catalogue.for_each(&mut |number, entry| {
            if let (true, Entry::Listed { member, .. }) = (is_missing(number), entry) {
                sink.lost(Lost::Member(&member), &block_is_lost());
            }
            Ok(())
        })?;
        return Err(catalogue.damage.or(damage).unwrap_or_else(block_is_lost));
    }
    catalogue.damage.or(damage).map_or(Ok(()), Err)
}

/// Gives `sink` one member, unless its start is lost. It takes what it can from the header and the
/// groups that were `kept` from earlier calls.
pub fn restore_one(
    file: View,
    table: &MemberTable,
    place: &InBlocks,
    (header, groups): (&mut LastHeader, &RecentGroups),
    sink: &mut dyn MemberSink,
    job: Job,
) -> Result<()> {
    let mut each = vec![Need::None; place.number - place.source + 1];
    each[0] = Need::ForCopy;
    each[place.number - place.source] = Need::Wanted;
    let (needs, listed) =
        (Needs { first: place.source, each }, &table.blocks[place.blocks.start..]);
    let blocks = NeededBlocks::new((file, table.preamble), listed, &needs, header, job);
    restore_needed(blocks, Some(groups), sink, job).map(drop)
}

/// Returns whether the start of each member of the [`Needs`] was reached, and the first damage.
fn restore_needed(
    mut blocks: NeededBlocks,
    recent: Option<&RecentGroups>,
    sink: &mut dyn MemberSink,
    job: Job,
) -> Result<(Vec<bool>, Option<Error>)> {
    let (needs, preamble) = (blocks.needs, blocks.preamble);
    let begun = vec![false; needs.each.len()];
    let receiver =
        RefCell::new(Receiver { sink, begun, current: None, damage: None, sink_error: None });
    let is_shared =
        |segments: &[Segment]| segments.iter().any(|own| own.image != segments[0].image);
    let outcome = in_order(
        |item: Coded| match (item, recent) {
            (Item::Group(segments, Some((directory, payload)), end), Some(recent))
                if is_shared(&segments) =>
            {
                let decode = || decode_contents(&directory, &segments, &payload, preamble);
                let contents = recent.get(end, &segments, decode).ok().map(|all| all.to_vec());
                Ok(Item::Group(segments, contents, end))
            }
            (item, _) => decode_item(item, preamble, true),
        },
        |queue| run(&mut Supply::new(&mut blocks, queue, job.progress), needs, &receiver),
    );
    let Receiver { begun, damage, sink_error, .. } = receiver.into_inner();
    sink_error.map_or(outcome, Err).map(|()| (begun, blocks.damage.or(damage)))
}

pub fn block_is_lost() -> Error {
    Error::damaged("a block that holds it is damaged or missing")
}

/// Works out the [`Need`] of each member, indexed by its number. It also tells the sink of the
/// members whose records are lost.
fn plan(catalogue: &Catalogue, sink: &mut dyn MemberSink) -> Result<Vec<Need>> {
    let mut needs = vec![Need::None; catalogue.blocks.last().map_or(0, |block| block.members.end)];
    let (mut last_kept, mut last_path) = (None, None);
    catalogue.for_each(&mut |number, entry| {
        match entry {
            Entry::Named(path) => sink.lost(Lost::Member(&Member::named(path)), &block_is_lost()),
            Entry::Listed { member, data } => {
                if sink.may_want(&member) {
                    needs[number] = Need::Wanted;
                    let source = last_kept
                        .filter(|&kept| data == MemberData::Copy && needs[kept] == Need::None);
                    source.into_iter().for_each(|kept: usize| needs[kept] = Need::ForCopy);
                }
                last_kept = matches!(data, MemberData::Kept(_)).then_some(number).or(last_kept);
                last_path = Some(member.path);
            }
        }
        Ok(())
    })?;
    if catalogue.lacks_names {
        let after =
            last_path.map(|path| format!(", such as any after {}", String::from_utf8_lossy(&path)));
        let members =
            format!("the members of the blocks that are missing{}", after.unwrap_or_default());
        sink.lost(Lost::Described(&members), &block_is_lost());
    }
    Ok(needs)
}

fn run(supply: &mut Supply, needs: &Needs, receiver: &RefCell<Receiver>) -> Result<()> {
    let mut writer = ToReceiver(receiver);
    let (mut steps, mut next_start) = (StepStack::new(Output::new(&mut writer)), 0);
    let fail = |steps: &mut StepStack, error| {
        steps.reset();
        steps.output.send_buffer()?;
        receiver.borrow_mut().end(Err(error))
    };
    while let Some((block, directory)) = supply.next_block()? {
        if std::mem::replace(&mut next_start, block.start.saturating_add(block.length))
            != block.start
        {
            fail(&mut steps, block_is_lost())?;
        }
        let sections = SectionContents::of(&block, &steps.limits)?;
        let mut interpreter =
            Interpreter::new(&block, &directory, &sections, supply.version(), &mut steps)?;
        let list = &sections.members;
        let (mut records, mut checksums) =
            (list.records.iter().zip(list.first..), list.checksums.iter());
        for (number, instruction) in interpreter.script().enumerate() {
            let instruction = instruction?;
            if instruction == Instruction::Member
                && let Some((record, member)) = records.next()
            {
                fail(&mut steps, Error::damaged("it has no end"))?;
                receiver.borrow_mut().begin(member, record, needs)?;
            }
            if instruction == Instruction::EndMember {
                steps.output.send_buffer()?;
                receiver.borrow_mut().end(checksums.next().copied().ok_or_else(block_is_lost))?;
            }
            if receiver.borrow().current.is_none() {
                interpreter.skip(instruction)?;
                continue;
            }
            match interpreter.execute(number, instruction, supply, &mut steps) {
                Err(error @ Error::Damaged(_)) => fail(&mut steps, error)?,
                outcome => outcome?,
            }
        }
        if receiver.borrow().current.is_some() {
            interpreter.give_last_literals(&mut steps)?;
        }
    }
    fail(&mut steps, Error::damaged("the archive ends within it"))
}

/// The blocks that the needed members lie in. Of their groups, it gives only those that are needed.
struct NeededBlocks<'a> {
    file: View<'a>,
    preamble: Preamble,
    needs: &'a Needs,
    header: &'a mut LastHeader,
    max_pixels: u64,
    unread: std::slice::Iter<'a, ListedBlock>,
    /// If every member is wanted, every block is read, so that no damage goes unnoticed.
    reads_all: bool,
    /// Whether the last block that was given ends within a needed member.
    is_continuing: bool,
    /// For each group still to come in that block: whether it is needed.
    groups: VecDeque<bool>,
    position: u64,
    damage: Option<Error>,
}

impl<'a> NeededBlocks<'a> {
    fn new(
        (file, preamble): (View<'a>, Preamble),
        blocks: &'a [ListedBlock],
        needs: &'a Needs,
        header: &'a mut LastHeader,
        job: Job,
    ) -> Self {
        let (reads_all, is_continuing, groups, position, damage) = Default::default();
        Self {
            file,
            preamble,
            needs,
            header,
            max_pixels: job.options.max_pixels,
            unread: blocks.iter(),
            reads_all,
            is_continuing,
            groups,
            position,
            damage,
        }
    }

    /// Reads a block's header, and finds in its script which groups the needed members take rows from.
    fn read(&mut self, listed: &ListedBlock) -> Result<(Block, Directory)> {
        let mut is_needed = std::mem::take(&mut self.is_continuing);
        let header = self.header.read(self.file, listed.offset, self.max_pixels)?;
        header.unpack()?;
        let (block, directory) = (header.block.clone(), Directory::clone(&header.directory));
        let (mut numbers, mut canvases) =
            (listed.members.clone(), vec![false; directory.canvases.len()]);
        for instruction in
            Script::new(&block.sections.script.content()?, &directory, self.preamble.version)
        {
            match instruction? {
                Instruction::Member => {
                    is_needed = numbers.next().is_some_and(|own| self.needs.of(own) != Need::None)
                }
                Instruction::EndMember => is_needed = false,
                other => {
                    other.canvas().into_iter().for_each(|canvas| canvases[canvas] |= is_needed)
                }
            }
        }
        let is_used =
            |segments: Vec<Segment>| segments.iter().any(|segment| canvases[segment.canvas]);
        self.groups = directory.segments().into_iter().map(is_used).collect();
        (self.is_continuing, self.position) = (is_needed, header.end);
        Ok((block, directory))
    }
}

impl BlockSource for NeededBlocks<'_> {
    fn next_block(&mut self) -> Result<Option<(Block, Directory)>> {
        while let Some(listed) = self.unread.next() {
            let has_needed = listed.members.clone().any(|own| self.needs.of(own) != Need::None);
            if self.reads_all || self.is_continuing || has_needed {
                match self.read(listed) {
                    Err(error @ Error::Damaged(_)) => _ = self.damage.get_or_insert(error),
                    outcome => return outcome.map(Some),
                }
            } else if listed.members.end >= self.needs.end() {
                self.unread = [].iter();
            }
        }
        Ok(None)
    }

    fn next_payload(&mut self, stamp: PayloadCheck) -> Result<Option<Vec<u8>>> {
        self.position += stamp.length;
        if self.groups.pop_front() != Some(true) {
            return Ok(None);
        }
        let payload = self.file.read(self.position - stamp.length, stamp.length as usize)?;
        let is_sound =
            stamp.check(&payload).map_err(|error| self.damage.get_or_insert(error)).is_ok();
        Ok(is_sound.then_some(payload))
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn preamble(&self) -> Preamble {
        self.preamble
    }
}

/// Checks the bytes of one member after another, and passes their data on to the sink.
struct Receiver<'a> {
    sink: &'a mut dyn MemberSink,
    /// For each member of the [`Needs`]: whether its start was reached.
    begun: Vec<bool>,
    current: Option<Current>,
    /// Set once a member that the sink wanted has failed.
    damage: Option<Error>,
    sink_error: Option<Error>,
}

/// The member that is being restored.
struct Current {
    /// False if it is restored only for its copies.
    is_for_sink: bool,
    header_left: usize,
    data_left: u64,
    checksum: Hasher,
}

impl Receiver<'_> {
    fn begin(&mut self, number: usize, record: &MemberRecord, needs: &Needs) -> Result<()> {
        let need = needs.of(number);
        let Some(member) = (need != Need::None).then(|| describe(&record.header)).flatten() else {
            return Ok(());
        };
        self.begun[number - needs.first] = true;
        let is_for_sink = need == Need::Wanted && self.sink.wants(&member);
        if is_for_sink {
            self.sink.begin(&member)?;
        } else if !matches!(record.data, MemberData::Kept(_)) {
            return Ok(());
        }
        let data_left = if member.kind == MemberKind::File { member.bytes } else { 0 };
        self.current = Some(Current {
            is_for_sink,
            header_left: record.header.len(),
            data_left,
            checksum: Hasher::new(),
        });
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(current) = &mut self.current else { return Ok(()) };
        current.checksum.update(bytes);
        let (header, rest) = bytes.split_at(current.header_left.min(bytes.len()));
        let data = &rest[..current.data_left.min(rest.len() as u64) as usize];
        current.header_left -= header.len();
        current.data_left -= data.len() as u64;
        if current.is_for_sink && !data.is_empty() { self.sink.write(data) } else { Ok(()) }
    }

    /// Ends the current member, if there is one, with the checksum that it should have or an error.
    fn end(&mut self, checksum: Result<u32>) -> Result<()> {
        let Some(current) = self.current.take().filter(|current| current.is_for_sink) else {
            return Ok(());
        };
        let outcome = checksum.and_then(|expected| {
            match current.data_left == 0 && current.checksum.finalize() == expected {
                true => Ok(()),
                false => Err(Error::damaged("it does not match its checksum")),
            }
        });
        if outcome.is_err() {
            self.damage.get_or_insert(Error::damaged("some members are lost"));
        }
        self.sink.end(outcome)
    }
}

struct ToReceiver<'a, 'b>(&'a RefCell<Receiver<'b>>);

impl Write for ToReceiver<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let receiver = &mut *self.0.borrow_mut();
        receiver.sink_error = receiver.write(bytes).err();
        // The caller gives the sink's own error in place of this one.
        receiver.sink_error.as_ref().map_or(Ok(bytes.len()), |_| Err(io::ErrorKind::Other.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
