//! The exit from the draft. It sends groups and sections to the thread pool to be compressed, and
//! hands each block to the writer once all its results are back.

use super::members::Boundary;
use super::meter::Meter;
use super::script::BlockContents;
use super::segments::OpenGroup;
use super::squeeze::squeeze;
use super::writer::{Finished, Writer};
use crate::container::directory::Directory;
use crate::container::members::MemberList;
use crate::container::script::Instruction;
use crate::container::{Block, FileType, PayloadCheck, Sections};
use crate::error::Result;
use crate::models::Effort;
use crate::pipeline::job::{Options, Summary};
use crate::pipeline::ordered::InOrder;
use crate::stream::{CHUNK, View};
use crc32fast::Hasher;

/// A block to which nothing more will be added. Its groups went to the outlet before it.
pub struct Sealed {
    pub directory: Directory,
    pub written: BlockContents,
    /// If it is a block of an archive's index, the names that it holds.
    pub index: Option<MemberList>,
    /// The offset in the original at which the block's bytes end.
    pub end: u64,
    pub ends_in_step: bool,
    pub is_last: bool,
}

/// Work for the pool. A group's `position` is roughly where it ends in the original, and serves
/// only to report progress.
pub enum Task {
    Group { group: OpenGroup, position: u64 },
    Block(Box<Sealed>),
}

pub enum Done {
    Payload { payload: Vec<u8>, position: u64 },
    Block(Box<(Sealed, Sections)>),
}

pub fn work(task: Task, options: &Options, format: FileType) -> Done {
    match task {
        Task::Group { group, position } => {
            Done::Payload { payload: group.encode(options), position }
        }
        Task::Block(mut sealed) => {
            let (written, effort) = (&mut sealed.written, options.effort);
            // When the literals are mostly a large JPEG scan that could not be parsed, full LZMA is
            // very slow and gains about a percent.
            let is_vast_scan =
                written.scan_literals > (16 * CHUNK).max(written.literals.len() / 10 * 9);
            // A thorough search of a photograph's metadata, or of its video, would add much to the time
            // of its scans, and save a few bytes in 10,000.
            let is_photograph = format == FileType::Jpeg && effort == Effort::Default;
            let literal_effort = if is_vast_scan || is_photograph { Effort::Fast } else { effort };
            let mut sections = written.take_sections(&sealed.directory, effort, |literals| {
                squeeze(literals, literal_effort)
            });
            if let Some(index) = sealed.index.take() {
                sections.members = Some(squeeze(index.to_bytes(), effort));
            }
            Done::Block(Box::new((*sealed, sections)))
        }
    }
}

pub struct Outlet<'a> {
    pub writer: Writer<'a>,
    queue: InOrder<'a, Task, Done>,
    file: View<'a>,
    meter: &'a Meter<'a>,
    /// The payloads that are back for the next block, and where that block starts in the original.
    payloads: Vec<Vec<u8>>,
    start: u64,
    /// Where the last sealed block ends in the original, and the checksum of all bytes before.
    summed: u64,
    checksum: Hasher,
    /// The running checksum of the tar member that is open at `summed`, if one is.
    member_checksum: Option<Hasher>,
}

impl<'a> Outlet<'a> {
    pub fn new(
        queue: InOrder<'a, Task, Done>,
        writer: Writer<'a>,
        file: View<'a>,
        meter: &'a Meter<'a>,
    ) -> Self {
        let (payloads, checksum) = Default::default();
        Self {
            writer,
            queue,
            file,
            meter,
            payloads,
            start: 0,
            summed: 0,
            checksum,
            member_checksum: None,
        }
    }

    pub fn group(&mut self, group: OpenGroup, position: u64) -> Result<()> {
        let weight = group.samples();
        self.push(Task::Group { group, position }, weight)
    }

    pub fn block(&mut self, mut sealed: Sealed) -> Result<()> {
        // The checksum is summed now, while the pool is busy with the block's groups.
        for boundary in
            sealed.written.members.iter_mut().flat_map(|members| &mut members.boundaries)
        {
            self.sum_up_to(boundary.offset())?;
            match boundary {
                Boundary::Start { .. } => self.member_checksum = Some(Hasher::new()),
                Boundary::End { checksum, .. } => {
                    *checksum = self.member_checksum.take().unwrap_or_default().finalize()
                }
            }
        }
        self.sum_up_to(sealed.end)?;
        let bytes = sealed.written.literals.len() + sealed.written.corrections.len();
        self.push(Task::Block(Box::new(sealed)), if bytes < CHUNK { 0 } else { 4 * bytes })
    }

    pub fn finish(mut self) -> Result<Summary> {
        while self.take_next()? {}
        self.writer.finish()
    }

    fn sum_up_to(&mut self, end: u64) -> Result<()> {
        let (stretch, mut bytes) = (self.file.slice(self.summed..end), Vec::new());
        for offset in (0..end - self.summed).step_by(4 * CHUNK) {
            stretch.read_into(offset, 4 * CHUNK, &mut bytes)?;
            self.checksum.update(&bytes);
            self.member_checksum.iter_mut().for_each(|checksum| checksum.update(&bytes));
        }
        self.summed = end;
        Ok(())
    }

    fn push(&mut self, task: Task, weight: usize) -> Result<()> {
        self.queue.push(task, weight);
        while self.queue.is_full() && self.take_next()? {}
        Ok(())
    }

    /// Waits for the oldest task, and keeps its payload or writes its block. Returns false if no
    /// task was left.
    fn take_next(&mut self) -> Result<bool> {
        match self.queue.pop()? {
            None => return Ok(false),
            Some(Done::Payload { payload, position }) => {
                self.payloads.push(payload);
                self.meter.coded(position);
            }
            Some(Done::Block(done)) => {
                self.meter.coded(done.0.end);
                self.write(&done.0, done.1)?;
            }
        }
        Ok(true)
    }

    fn write(&mut self, sealed: &Sealed, sections: Sections) -> Result<()> {
        let payloads = std::mem::take(&mut self.payloads);
        let start = std::mem::replace(&mut self.start, sealed.end);
        let block = Block {
            start,
            length: sealed.end - start,
            resets: false,
            sections,
            stamps: payloads.iter().map(|payload| PayloadCheck::of(payload)).collect(),
            checksum: sealed.is_last.then(|| self.checksum.clone().finalize()),
        };
        let is_span = |instruction: &Instruction| {
            !matches!(
                instruction,
                Instruction::Literals(_)
                    | Instruction::HuffmanTable(_)
                    | Instruction::Member
                    | Instruction::EndMember
            )
        };
        self.writer.take(Finished {
            block,
            payloads,
            directory: &sealed.directory,
            members: sealed.written.members.as_ref(),
            has_spans: sealed.written.instructions.iter().any(is_span),
            ends_in_step: sealed.ends_in_step,
            most_waiting: sealed.written.most_waiting,
        })
    }
}
