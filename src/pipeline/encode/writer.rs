//! Decides whether finished blocks or their stand-ins go into the file, verifies them, and writes them.
//!
//! The promise is that no file grows by more than [`GROWTH`] bytes and one part in 10,000. That
//! bound must hold after every write, since a write cannot be undone.
//!
//! A block that ends inside a step holds pixels whose packed bytes only the next block restores, so
//! it can look too large for its length when it is not. Such a block is held back until the blocks
//! after it have made up for it, or until the step ends and the true cost is known.

use super::members::MemberBoundaries;
use super::meter::Meter;
use super::serialised::SerialisedBlocks;
use super::stand_in::{ReplacedPages, ReplacedRange};
use crate::container::directory::Directory;
use crate::container::members::MemberData;
use crate::container::{Block, FileType, Method, Preamble};
use crate::error::{Error, Result};
use crate::pipeline::decode::Restorer;
use crate::pipeline::job::{Job, Summary, Uncoded};
use crate::pipeline::verify::verification_failed;
use crate::stream::View;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::io::Write;

const GROWTH: u64 = 64;
/// The part of [`GROWTH`] that is kept for the header of a last stand-in, however short it is.
const LAST_HEADER: u64 = 60;
/// The most bytes of blocks to hold back. About 12 MiB can be buffered in the steps of a PNG file,
/// so a stream that shows no gain by then would gain at most a percent or so.
const MOST_HELD_BYTES: u64 = 1 << 30;
const MOST_REMARKS: usize = 1 << 16;

const DOES_NOT_PAY: &str = "its own bytes take less room than its pixels coded";
const PASSES_A_LIMIT: &str = "a block of it would pass a limit of the format";

/// A block with its payloads, and what the writer must know of its script.
pub struct Finished<'a> {
    pub block: Block,
    pub payloads: Vec<Vec<u8>>,
    pub directory: &'a Directory,
    pub members: Option<&'a MemberBoundaries>,
    /// Whether its script emits more than literals, Huffman tables and tar framing.
    pub has_spans: bool,
    pub ends_in_step: bool,
    /// The peak number of plain bytes that a decoder will buffer in its open steps.
    pub most_waiting: usize,
}

/// The finished blocks that are not written yet. Usually that is just the latest.
struct Held {
    blocks: SerialisedBlocks,
    /// Where their bytes start in the original.
    start: u64,
    pages: ReplacedPages,
    /// The tar members of the held blocks. `None` unless every one of the blocks lists members.
    members: Option<MemberBoundaries>,
    /// The page numbers of the images that they code.
    coded: BTreeSet<Option<usize>>,
    has_spans: bool,
    /// Why they cannot be written, whatever they cost.
    obstacle: Option<&'static str>,
}

impl Held {
    fn new(blocks: SerialisedBlocks, start: u64, obstacle: Option<&'static str>) -> Self {
        let (pages, coded) = Default::default();
        Self { blocks, start, pages, members: None, coded, has_spans: false, obstacle }
    }
}

pub struct Writer<'a> {
    output: &'a mut dyn Write,
    original: View<'a>,
    format: FileType,
    /// Drops what is kept of a piped original before an offset.
    forget: &'a dyn Fn(u64),
    job: Job<'a>,
    meter: &'a Meter<'a>,
    /// If the job verifies: a decoder whose output is compared with the original.
    verifier: Option<Restorer<'a>>,
    held: Held,
    /// Whether the blocks that are written leave a step open.
    is_in_step: bool,
    /// Whether a block without a list of members has been written. A decoder may then not have kept
    /// the data that a later copy repeats.
    has_plain_block: bool,
    summary: Summary,
    uncoded: BTreeSet<Uncoded>,
}

impl<'a> Writer<'a> {
    pub fn new(
        output: &'a mut dyn Write,
        preamble: Preamble,
        (original, forget): (View<'a>, &'a dyn Fn(u64)),
        verifier: Option<Restorer<'a>>,
        (job, meter): (Job<'a>, &'a Meter<'a>),
    ) -> Self {
        let held = Held::new(SerialisedBlocks::new(preamble, job.limits, 0), 0, None);
        let (summary, uncoded) = Default::default();
        Self {
            output,
            original,
            format: preamble.format,
            forget,
            job,
            meter,
            verifier,
            held,
            is_in_step: false,
            has_plain_block: false,
            summary,
            uncoded,
        }
    }

    pub fn remark(&mut self, uncoded: Uncoded) {
        if self.uncoded.len() < MOST_REMARKS {
            self.uncoded.insert(uncoded);
        }
    }

    /// Adds a block to those that are held, and writes them if their cost can be judged.
    pub fn take(&mut self, finished: Finished) -> Result<()> {
        let Finished { block, payloads, directory, members, has_spans, ends_in_step, most_waiting } =
            finished;
        let (held, limits) = (&mut self.held, &self.job.limits);
        self.summary.count_pages(directory);
        held.members = match (held.members.take(), members) {
            (Some(mut all), Some(own)) => {
                own.boundaries.iter().for_each(|boundary| all.push(boundary.clone()));
                Some(all)
            }
            (_, own) => own.filter(|_| held.blocks.length() == 0 && !self.has_plain_block).cloned(),
        };
        if self.has_plain_block
            && members
                .iter()
                .flat_map(|own| own.records())
                .any(|record| record.data == MemberData::Copy)
        {
            held.obstacle = Some(DOES_NOT_PAY);
        }
        held.blocks.add(&block, payloads)?;
        held.pages.add(directory, limits);
        let coded = directory.images.iter().filter(|listing| !listing.is_literal);
        held.coded.extend(coded.map(|listing| listing.page));
        held.has_spans |= has_spans;
        if !held.blocks.is_readable() || limits.check_waiting(most_waiting).is_err() {
            held.obstacle = held.obstacle.or(Some(PASSES_A_LIMIT));
        }
        self.decide(block.start + block.length, ends_in_step, block.checksum)
    }

    pub fn finish(self) -> Result<Summary> {
        self.verifier.map(Restorer::finish).transpose().map_err(verification_failed)?;
        self.output.flush().map_err(Error::Write)?;
        Ok(Summary {
            image_bytes: self.held.start,
            compressed_bytes: self.held.blocks.offset(),
            exact: true,
            uncoded: Vec::from_iter(self.uncoded),
            ..self.summary
        })
    }

    /// Writes the held blocks, writes stand-ins for them, or goes on holding them. They reach to `end`
    /// in the original, and `checksum` is given if that is its end.
    fn decide(&mut self, end: u64, ends_in_step: bool, checksum: Option<u32>) -> Result<()> {
        let (held, options) = (&self.held, self.job.options);
        let kept_back = if checksum.is_some() { 0 } else { LAST_HEADER };
        let room = match options.method {
            Method::Census => {
                (end + end / 10_000 + GROWTH - kept_back).saturating_sub(held.blocks.offset())
            }
            // The paper's methods are for study, and code the pixels whatever that costs.
            _ => u64::MAX,
        };
        let stretch = ReplacedRange {
            bytes: self.original.slice(held.start..end),
            start: held.start,
            length: end - held.start,
            pages: &held.pages,
            members: held.members.as_ref(),
            resets: self.is_in_step,
            checksum,
            effort: options.effort,
            limits: &self.job.limits,
        };
        let cost = held.blocks.length();
        if held.obstacle.is_none() {
            let may_lose = options.method == Method::Census
                && held.has_spans
                && !ends_in_step
                && (cost > stretch.length || stretch.looks_cheaper_than(cost, self.format)?);
            if cost <= room && !may_lose {
                return self.write(None, end, ends_in_step);
            } else if ends_in_step && cost < MOST_HELD_BYTES {
                return Ok(());
            }
        }
        let stand_ins = stretch.stand_ins(room, || held.blocks.alternative())?;
        let stand_ins = (held.obstacle.is_some() || stand_ins.length() < cost).then_some(stand_ins);
        // If even the smaller choice would break the bound on growth, the range is too short to pay
        // for a header. It is held, to share one with the next.
        if checksum.is_none() && stand_ins.as_ref().map_or(cost, SerialisedBlocks::length) > room {
            return Ok(());
        }
        self.write(stand_ins, end, ends_in_step)
    }

    /// Writes `stand_ins`, or else the held blocks.
    fn write(
        &mut self,
        stand_ins: Option<SerialisedBlocks>,
        end: u64,
        ends_in_step: bool,
    ) -> Result<()> {
        let blocks = stand_ins.as_ref().unwrap_or(&self.held.blocks);
        if let Some(verifier) = &mut self.verifier {
            let (start, read) = (self.held.start, Cell::new(0));
            let progress = |bytes: u64| {
                read.set(read.get() + bytes);
                let share =
                    u128::from(end - start) * u128::from(read.get()) / u128::from(blocks.length());
                self.meter.verified(start + share as u64);
            };
            verifier.run(blocks.reader()?, &progress).map_err(verification_failed)?;
        }
        blocks.write_to(self.output)?;
        (self.forget)(end);
        self.has_plain_block |= !blocks.lists_members;

        let reason = stand_ins.is_some().then(|| self.held.obstacle.unwrap_or(DOES_NOT_PAY));
        self.is_in_step = ends_in_step && stand_ins.is_none();
        // If stand-ins replaced blocks that left a step open, the blocks that continue the step
        // must be replaced too.
        let next = Held::new(blocks.successor(), end, reason.filter(|_| ends_in_step));
        let written = std::mem::replace(&mut self.held, next);
        if let Some(reason) = reason {
            written
                .coded
                .into_iter()
                .for_each(|page| self.remark(Uncoded { page, reason: reason.into() }));
        }
        Ok(())
    }
}
