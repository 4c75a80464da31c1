//! Runs the script of one block, an instruction at a time.

use super::canvases::DecodedCanvases;
use super::steps::StepStack;
use super::supply::Supply;
use crate::container::Block;
use crate::container::directory::Directory;
use crate::container::limits::BlockLimits;
use crate::container::members::{MemberList, MemberRecord};
use crate::container::script::{CanvasScan, Definition, Instruction, Rows, Script};
use crate::error::{Error, Result};
use crate::packing::jpeg::{Codebook, HuffmanTable, ScanWriter};
use crate::picture::{ColourModel, Region};
use crate::stream::CHUNK;
use crate::version::Version;
use std::borrow::Cow;
use std::ops::Range;

/// The sections that a script works on, decompressed.
pub struct SectionContents<'a> {
    pub members: MemberList,
    script: Cow<'a, [u8]>,
    corrections: Cow<'a, [u8]>,
    literals: Cow<'a, [u8]>,
}

impl<'a> SectionContents<'a> {
    pub fn of(Block { sections, .. }: &'a Block, limits: &BlockLimits) -> Result<Self> {
        let members = sections
            .members
            .as_ref()
            .map(|list| MemberList::read(&list.content()?, limits.entries));
        Ok(Self {
            members: members.transpose()?.unwrap_or_default(),
            script: sections.script.content()?,
            corrections: sections.corrections.content()?,
            literals: sections.literals.content()?,
        })
    }
}

pub struct Interpreter<'a> {
    directory: &'a Directory,
    script: Script<'a>,
    // The member records, corrections and literals that no instruction has consumed yet.
    records: &'a [MemberRecord],
    corrections: &'a [u8],
    literals: &'a [u8],
    canvases: DecodedCanvases,
    codebook: Codebook,
    /// The spans so far, from which a `Table` instruction takes its offsets or lengths.
    spans: Vec<Range<u64>>,
    span_start: Option<u64>,
    /// The length of the output at which the offsets of spans are 0: where the original starts, or
    /// the data of a member that starts in this block. It wraps if earlier members were skipped.
    origin: u64,
}

impl<'a> Interpreter<'a> {
    /// Starts on a block. It also sets the length at which `steps` must stop, and resets them if
    /// the block says so.
    pub fn new(
        block: &Block,
        directory: &'a Directory,
        sections: &'a SectionContents,
        version: Version,
        steps: &mut StepStack,
    ) -> Result<Self> {
        let script = Script::new(&sections.script, directory, version);
        steps.end = steps.output.length().saturating_add(block.length);
        if block.resets {
            steps.reset();
        }
        Ok(Self {
            directory,
            canvases: DecodedCanvases::new(directory, script.clone())?,
            script,
            records: &sections.members.records,
            corrections: &sections.corrections,
            literals: &sections.literals,
            codebook: Codebook::default(),
            spans: Vec::new(),
            span_start: None,
            origin: steps.output.length().wrapping_sub(block.start),
        })
    }

    /// The instructions. Each must be executed or skipped, in turn.
    pub fn script(&self) -> Script<'a> {
        self.script.clone()
    }

    /// Consumes an instruction's operands without emitting its bytes.
    pub fn skip(&mut self, instruction: Instruction) -> Result<()> {
        self.take_operand(instruction).map(drop)
    }

    /// Runs an instruction. `number` is its index in the script.
    pub fn execute(
        &mut self,
        number: usize,
        instruction: Instruction,
        supply: &mut Supply,
        steps: &mut StepStack,
    ) -> Result<()> {
        let (record, operand) = (self.records.first(), self.take_operand(instruction)?);
        let offset = steps.output.length().wrapping_sub(self.origin);
        match instruction {
            Instruction::Literals(_) | Instruction::HuffmanTable(_) => steps.put(&operand),
            Instruction::Rows(rows) => {
                put_rows(rows, number, &operand, (&mut self.canvases, supply), steps)
            }
            Instruction::Scan(scan) => {
                let writer = ScanWriter::new(
                    scan.scan,
                    scan.grid(self.directory)?,
                    &self.codebook,
                    &operand,
                )?;
                put_scan((scan, number), writer, (&mut self.canvases, supply), steps)
            }
            Instruction::Open(step) => {
                if steps.count() == 0 {
                    self.span_start = Some(offset);
                }
                steps.open(step, supply.version())
            }
            Instruction::Pack { level, plain, .. } => steps.pack(level, plain, &operand),
            Instruction::Close => {
                steps.close()?;
                self.spans.extend(
                    self.span_start.take_if(|_| steps.count() == 0).map(|start| start..offset),
                );
                Ok(())
            }
            Instruction::Palette { image, layout } => {
                match self
                    .directory
                    .images
                    .get(image)
                    .map(|listing| &listing.image.appearance.colours)
                {
                    Some(ColourModel::Palette(palette)) => steps.put(&layout.pack(palette)),
                    _ => Err(Error::damaged("a script lists a palette that is not there")),
                }
            }
            Instruction::Table(table) => {
                let bytes = table.pack(&self.spans);
                steps.put(&bytes.ok_or_else(|| Error::damaged("a table is longer than its spans"))?)
            }
            Instruction::Member => {
                let record = record
                    .ok_or_else(|| Error::damaged("a script starts a member that is not listed"))?;
                self.origin = steps.output.length() + record.header.len() as u64;
                (self.spans, self.span_start) = (Vec::new(), None);
                steps.start_member(record)
            }
            Instruction::EndMember => steps.end_member(),
        }
    }

    /// Emits the literals that no instruction took, which end the block.
    pub fn give_last_literals(self, steps: &mut StepStack) -> Result<()> {
        steps.put(self.literals)
    }

    /// Takes what an instruction needs from the front of the sections.
    fn take_operand(&mut self, instruction: Instruction) -> Result<Cow<'a, [u8]>> {
        let corrections = match instruction {
            Instruction::Literals(count) => return take(&mut self.literals, count).map(Cow::from),
            Instruction::HuffmanTable(Definition { standard, is_given }) => {
                let table = standard
                    .map_or_else(|| HuffmanTable::parse(&mut self.literals), HuffmanTable::standard)
                    .ok_or_else(|| Error::damaged("a Huffman table makes no sense"))?;
                self.codebook.define(&table);
                return Ok(if is_given { table.bytes().to_vec() } else { Vec::new() }.into());
            }
            Instruction::Member => {
                self.records.split_off_first();
                0
            }
            Instruction::Rows(rows) if rows.has_spare => {
                rows.layout.spare_bytes(rows.region).saturating_mul(rows.region.height)
            }
            Instruction::Scan(CanvasScan { corrections, .. })
            | Instruction::Pack { corrections, .. } => corrections,
            _ => 0,
        };
        take(&mut self.corrections, corrections).map(Cow::from)
    }
}

fn take<'a>(section: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    section
        .split_off(..count)
        .ok_or_else(|| Error::damaged("a script takes more than a section holds"))
}

/// Emits the rows of a `Rows` instruction, a few at a time. `number` is the instruction's index in
/// the script.
fn put_rows(
    rows: Rows,
    number: usize,
    mut spare: &[u8],
    (canvases, supply): (&mut DecodedCanvases, &mut Supply),
    steps: &mut StepStack,
) -> Result<()> {
    let Rows { canvas, region, layout, .. } = rows;
    let (mut left, at_once) = (0..region.height, (CHUNK / layout.stride(region)).max(1));
    while !left.is_empty() {
        let next = if layout.is_bottom_up { left.end - 1 } else { left.start };
        let (top, pixels) = canvases.pixels(canvas, region.top + next * region.down, supply)?;
        let held = region.rows_within(top..top + pixels.shape().height);
        let taken;
        (taken, left) = if layout.is_bottom_up {
            let start = held.start.max(left.end.saturating_sub(at_once));
            (start..left.end, 0..start)
        } else {
            let end = held.end.min(left.start + at_once);
            (left.start..end, end..left.end)
        };
        let own_spare =
            spare.split_off(..layout.spare_bytes(region) * taken.len()).unwrap_or_default();
        let some = region.rows(taken);
        steps.put_with(|bytes| {
            layout.pack(pixels, Region { top: some.top - top, ..some }, own_spare, bytes)
        })?;
        canvases.passed(canvas, region.top + left.start * region.down, number);
    }
    canvases.passed(canvas, usize::MAX, number);
    Ok(())
}

/// Emits a JPEG scan, a row of MCUs at a time. `number` is the instruction's index in the script.
fn put_scan(
    (CanvasScan { canvas, region, .. }, number): (CanvasScan, usize),
    mut writer: ScanWriter,
    (canvases, supply): (&mut DecodedCanvases, &mut Supply),
    steps: &mut StepStack,
) -> Result<()> {
    let (mut row, mcu_height, mut outcome) = (region.top, writer.mcu_height(), Ok(()));
    while !writer.is_done() {
        let (top, band) = canvases.coefficients(canvas, row, supply)?;
        steps
            .put_with(|bytes| outcome = writer.write_row(band, (row - top) / mcu_height, bytes))?;
        outcome?;
        row += mcu_height;
        canvases.passed(canvas, row, number);
    }
    canvases.passed(canvas, usize::MAX, number);
    steps.put_with(|bytes| outcome = writer.finish(bytes))?;
    Ok(outcome?)
}
