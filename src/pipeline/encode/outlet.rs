//! Has groups and sections coded on the pool, and writes each block, or its stand-ins, in turn.

use super::script::Written;
use super::segments;
use super::squeeze::squeeze;
use super::stand_in::{Seam, Stretch};
use crate::container::directory::Directory;
use crate::container::script::{Instruction, write_script};
use crate::container::{Block, Method, Sections, Stamp, Writer};
use crate::error::Result;
use crate::payload::Group;
use crate::pipeline::job::{Job, Options, Summary, Uncoded};
use crate::pipeline::ordered::InOrder;
use crate::stream::{CHUNK, Source, View};
use crc32fast::Hasher;
use std::collections::BTreeSet;

/// No file grows by more than this and one part in 10,000, but for the list of its pages.
const GROWTH: u64 = 64;
const MOST_REMARKS: usize = 1 << 16;

/// What the `.cse` file is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    File,
    /// Only its directories and groups will be read.
    Pixels,
}

pub struct Sealed {
    pub directory: Directory,
    pub written: Written,
    /// Of the bytes that it gives, in the file.
    pub end: u64,
    pub ends_in_step: bool,
    pub is_last: bool,
}

pub enum Task {
    Group { group: Group, tile: Option<usize>, position: u64 },
    Block(Box<Sealed>),
}

pub enum Done {
    Payload { payload: Vec<u8>, position: u64 },
    Block(Box<(Sealed, Sections)>),
}

pub fn work(task: Task, options: &Options) -> Done {
    match task {
        Task::Group { group, tile, position } => {
            Done::Payload { payload: segments::encode(group, tile, options), position }
        }
        Task::Block(mut sealed) => {
            let (written, effort) = (&mut sealed.written, options.effort);
            let sections = Sections {
                directory: squeeze(sealed.directory.to_bytes(), effort),
                script: squeeze(write_script(&written.instructions, &sealed.directory), effort),
                corrections: squeeze(std::mem::take(&mut written.corrections), effort),
                literals: squeeze(std::mem::take(&mut written.literals), effort),
            };
            Done::Block(Box::new((*sealed, sections)))
        }
    }
}

pub struct Outlet<'a> {
    queue: InOrder<'a, Task, Done>,
    writer: Writer<'a>,
    file: View<'a>,
    /// Drops what is spooled of the file before an offset.
    forget: Box<dyn Fn(u64) + 'a>,
    job: Job<'a>,
    purpose: Purpose,
    /// Of the block that comes next.
    payloads: Vec<Vec<u8>>,
    /// Where it starts in the file.
    start: u64,
    /// Where the last sealed block ends, and the checksum of all before.
    summed: u64,
    checksum: Hasher,
    /// How the block before ended.
    seam: Seam,
    reported: u64,
    summary: Summary,
    uncoded: BTreeSet<Uncoded>,
}

impl<'a> Outlet<'a> {
    pub fn new(
        queue: InOrder<'a, Task, Done>,
        writer: Writer<'a>,
        source: &'a Source,
        job: Job<'a>,
        purpose: Purpose,
    ) -> Self {
        let (payloads, checksum, summary, uncoded) = Default::default();
        let (file, forget) = (View::of(source), Box::new(|offset| source.forget(offset)));
        Self {
            queue,
            writer,
            file,
            forget,
            job,
            purpose,
            payloads,
            start: 0,
            summed: 0,
            checksum,
            seam: Seam::Clean,
            reported: 0,
            summary,
            uncoded,
        }
    }

    pub fn remark(&mut self, uncoded: Uncoded) {
        if self.uncoded.len() < MOST_REMARKS {
            self.uncoded.insert(uncoded);
        }
    }

    /// `position` is about how far into the file the group ends.
    pub fn group(&mut self, group: Group, tile: Option<usize>, position: u64) -> Result<()> {
        let weight = group.samples();
        self.push(Task::Group { group, tile, position }, weight)
    }

    pub fn block(&mut self, mut sealed: Sealed) -> Result<()> {
        if self.purpose == Purpose::Pixels {
            sealed.written = Written::default();
        }
        // Now, while the pool is busy with the block's groups.
        self.sum_up_to(sealed.end)?;
        let bytes = sealed.written.literals.len() + sealed.written.corrections.len();
        self.push(Task::Block(Box::new(sealed)), if bytes < CHUNK { 0 } else { 4 * bytes })
    }

    pub fn finish(mut self) -> Result<Summary> {
        while self.take_next()? {}
        let (image_bytes, compressed_bytes) = (self.start, self.writer.length());
        Ok(Summary {
            image_bytes,
            compressed_bytes,
            exact: true,
            uncoded: Vec::from_iter(self.uncoded),
            ..self.summary
        })
    }

    fn sum_up_to(&mut self, end: u64) -> Result<()> {
        let (stretch, mut bytes) = (self.file.slice(self.summed..end), Vec::new());
        for offset in (0..end - self.summed).step_by(4 * CHUNK) {
            stretch.read_into(offset, 4 * CHUNK, &mut bytes)?;
            self.checksum.update(&bytes);
        }
        self.summed = end;
        Ok(())
    }

    fn push(&mut self, task: Task, weight: usize) -> Result<()> {
        self.queue.push(task, weight);
        while self.queue.is_full() && self.take_next()? {}
        Ok(())
    }

    fn take_next(&mut self) -> Result<bool> {
        let position = match self.queue.pop()? {
            None => return Ok(false),
            Some(Done::Payload { payload, position }) => {
                self.payloads.push(payload);
                position
            }
            Some(Done::Block(done)) => {
                self.write(&done.0, done.1)?;
                self.start
            }
        };
        (self.job.progress)(position.saturating_sub(self.reported));
        self.reported = self.reported.max(position);
        Ok(true)
    }

    fn write(&mut self, sealed: &Sealed, sections: Sections) -> Result<()> {
        let (stretch, payloads) = (self.start..sealed.end, std::mem::take(&mut self.payloads));
        self.summary.count_pages(&sealed.directory);
        let checksum = sealed.is_last.then(|| self.checksum.clone().finalize());
        let stamps = payloads.iter().map(|payload| Stamp::of(payload)).collect();
        let block = Block {
            length: stretch.end - stretch.start,
            resets: false,
            sections,
            stamps,
            checksum,
        };
        let may_replace =
            self.purpose == Purpose::File && self.job.options.method == Method::Census;
        let candidate = Stretch {
            bytes: self.file.slice(stretch.clone()),
            directory: &sealed.directory,
            has_spans: sealed
                .written
                .instructions
                .iter()
                .any(|instruction| !matches!(instruction, Instruction::Literals(_))),
            start: self.seam,
            ends_in_step: sealed.ends_in_step,
            room: (stretch.end + GROWTH + stretch.end / 10_000)
                .saturating_sub(self.writer.length()),
            effort: self.job.options.effort,
        };
        let stand_ins = if may_replace { candidate.stand_ins(&block)? } else { None };
        match &stand_ins {
            Some(blocks) => {
                blocks.iter().try_for_each(|block| self.writer.write(block, &[]))?;
                for listing in sealed.directory.images.iter().filter(|listing| !listing.is_literal)
                {
                    self.remark(Uncoded {
                        page: listing.page,
                        reason: "its own bytes take less room than its pixels coded".into(),
                    });
                }
            }
            None => self.writer.write(&block, &payloads)?,
        }
        self.seam = match (sealed.ends_in_step, stand_ins) {
            (false, _) => Seam::Clean,
            (true, None) => Seam::InStep,
            (true, Some(_)) => Seam::InDroppedStep,
        };
        self.start = stretch.end;
        (self.forget)(stretch.end);
        Ok(())
    }
}
