//! Restores the wanted members of an archive whose blocks list them, and nothing else.
//!
//! A member needs only the sections of its blocks and the groups that hold its pixels. So a block's
//! instructions are run for the wanted members and skipped for the others, and other blocks and
//! groups are never read. Damage loses only the members that need the damaged bytes.

use super::catalogue::{Catalogue, Entry, ListedBlock};
use super::member::{Lost, Member, MemberKind, MemberSink};
use super::splitter::describe;
use crate::container::directory::Directory;
use crate::container::members::{MemberData, MemberRecord};
use crate::container::script::{Instruction, Script};
use crate::container::{self, Block, PayloadCheck};
use crate::error::{Error, Result};
use crate::pipeline::decode::{
    BlockSource, Interpreter, SectionContents, StepStack, Supply, decode_item,
};
use crate::pipeline::job::Job;
use crate::pipeline::ordered::in_order;
use crate::stream::Output;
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

pub fn restore_listed(catalogue: Catalogue, sink: &mut dyn MemberSink, job: Job) -> Result<()> {
    let needs = plan(&catalogue, sink)?;
    let mut blocks = NeededBlocks::new(&catalogue, &needs, job.options.max_pixels);
    let begun = vec![false; needs.len()];
    let receiver =
        RefCell::new(Receiver { sink, begun, current: None, damage: None, sink_error: None });
    let outcome = in_order(
        |item| decode_item(item, catalogue.preamble, true),
        |queue| run(&mut Supply::new(&mut blocks, queue, job.progress), &needs, &receiver),
    );
    let Receiver { sink, begun, damage, sink_error, .. } = receiver.into_inner();
    sink_error.map_or(outcome, Err)?;

    let is_missing = |number: usize| needs.get(number) == Some(&Need::Wanted) && !begun[number];
    let damage = blocks.damage.or(damage);
    if (0..needs.len()).any(is_missing) {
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

fn block_is_lost() -> Error {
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

fn run(supply: &mut Supply, needs: &[Need], receiver: &RefCell<Receiver>) -> Result<()> {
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
                receiver.borrow_mut().begin(member, record, needs.get(member).copied())?;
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
    catalogue: &'a Catalogue<'a>,
    needs: &'a [Need],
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
    fn new(catalogue: &'a Catalogue, needs: &'a [Need], max_pixels: u64) -> Self {
        let (unread, reads_all) =
            (catalogue.blocks.iter(), needs.iter().all(|&need| need == Need::Wanted));
        let (is_continuing, groups, position, damage) = Default::default();
        Self {
            catalogue,
            needs,
            max_pixels,
            unread,
            reads_all,
            is_continuing,
            groups,
            position,
            damage,
        }
    }

    /// Reads a block's header, and finds in its script which groups the needed members take rows from.
    fn read(&mut self, listed: &ListedBlock) -> Result<Option<(Block, Directory)>> {
        let mut is_needed = std::mem::take(&mut self.is_continuing);
        let mut reader = container::open_at(
            self.catalogue.file.after(listed.offset),
            listed.offset,
            self.max_pixels,
        )?;
        let Some((block, directory)) = reader.next_block()? else { return Ok(None) };
        let (mut needs, mut canvases) =
            (self.needs[listed.members.clone()].iter(), vec![false; directory.canvases.len()]);
        for instruction in
            Script::new(&block.sections.script.content()?, &directory, reader.preamble.version)
        {
            match instruction? {
                Instruction::Member => {
                    is_needed = needs.next().is_some_and(|&need| need != Need::None)
                }
                Instruction::EndMember => is_needed = false,
                other => {
                    other.canvas().into_iter().for_each(|canvas| canvases[canvas] |= is_needed)
                }
            }
        }
        let is_used = |segments: Vec<container::directory::Segment>| {
            segments.iter().any(|segment| canvases[segment.canvas])
        };
        self.groups = directory.segments().into_iter().map(is_used).collect();
        (self.is_continuing, self.position) = (is_needed, reader.position());
        Ok(Some((block, directory)))
    }
}

impl BlockSource for NeededBlocks<'_> {
    fn next_block(&mut self) -> Result<Option<(Block, Directory)>> {
        while let Some(listed) = self.unread.next() {
            let has_needed =
                self.needs[listed.members.clone()].iter().any(|&need| need != Need::None);
            if self.reads_all || self.is_continuing || has_needed {
                match self.read(listed) {
                    Err(error @ Error::Damaged(_)) => _ = self.damage.get_or_insert(error),
                    outcome => return outcome,
                }
            }
        }
        Ok(None)
    }

    fn next_payload(&mut self, stamp: PayloadCheck) -> Result<Option<Vec<u8>>> {
        self.position += stamp.length;
        if self.groups.pop_front() != Some(true) {
            return Ok(None);
        }
        let payload =
            self.catalogue.file.read(self.position - stamp.length, stamp.length as usize)?;
        let is_sound =
            stamp.check(&payload).map_err(|error| self.damage.get_or_insert(error)).is_ok();
        Ok(is_sound.then_some(payload))
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn preamble(&self) -> container::Preamble {
        self.catalogue.preamble
    }
}

/// Checks the bytes of one member after another, and passes their data on to the sink.
struct Receiver<'a> {
    sink: &'a mut dyn MemberSink,
    /// By a member's number: whether its start was reached.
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
    fn begin(&mut self, number: usize, record: &MemberRecord, need: Option<Need>) -> Result<()> {
        let is_needed = need.is_some_and(|need| need != Need::None);
        let Some(member) = is_needed.then(|| describe(&record.header)).flatten() else {
            return Ok(());
        };
        self.begun[number] = true;
        let is_for_sink = need == Some(Need::Wanted) && self.sink.wants(&member);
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
