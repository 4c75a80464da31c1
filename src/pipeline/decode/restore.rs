//! Runs the script of each block, which gives that block's bytes of the original.

use super::canvases::Canvases;
use super::steps::Steps;
use super::supply::{self, Supply};
use crate::container::directory::Directory;
use crate::container::script::{CanvasScan, Definition, Instruction, Rows, Script};
use crate::container::{Block, Reader};
use crate::error::{Error, Result};
use crate::packing::jpeg::{Codebook, HuffmanTable, ScanWriter};
use crate::picture::{ColourModel, Region};
use crate::pipeline::job::{Job, Summary};
use crate::pipeline::ordered::in_order;
use crate::stream::{CHUNK, Output};
use std::io::Write;

pub fn restore_blocks(reader: Reader, output: &mut dyn Write, job: Job) -> Result<Summary> {
    let mut restorer = Restorer::new(output);
    restorer.run(reader, job.progress)?;
    restorer.finish()
}

/// Restores a file whose blocks may come in several instalments, as they do while it is verified.
pub struct Restorer<'a> {
    steps: Steps<'a>,
    summary: Summary,
    /// Of the original, once the last block has given it.
    checksum: Option<u32>,
}

impl<'a> Restorer<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        let summary = Summary { exact: true, ..Summary::default() };
        Self { steps: Steps::new(Output::new(output)), summary, checksum: None }
    }

    /// Restores the blocks that `reader` gives. `progress` is told of their compressed bytes.
    pub fn run(&mut self, reader: Reader, progress: &dyn Fn(u64)) -> Result<()> {
        let preamble = reader.preamble;
        self.steps.limits = reader.limits;
        in_order(
            |item| supply::work(item, preamble),
            |queue| {
                let mut supply = Supply::new(reader, queue, progress);
                while let Some((block, directory)) = supply.next_block()? {
                    self.summary.count_pages(&directory);
                    run(&block, &directory, &mut supply, &mut self.steps)?;
                    self.checksum = block.checksum;
                }
                self.summary.compressed_bytes = supply.reader.position();
                self.steps.output.send_buffer()
            },
        )
    }

    pub fn finish(self) -> Result<Summary> {
        let (is_closed, written) = (self.steps.count() == 0, self.steps.output.finish()?);
        if !is_closed || self.checksum != Some(written.checksum) {
            return Err(wrong_checksum());
        }
        Ok(Summary { image_bytes: written.length, ..self.summary })
    }
}

/// Makes every check of the next block's header that needs no pixel to be decoded.
pub fn check_header(mut reader: Reader) -> Result<()> {
    let Some((block, directory)) = reader.next_block()? else { return Ok(()) };
    let script = block.sections.script.content()?;
    Canvases::new(&directory, Script::new(&script, &directory, reader.preamble.version)).map(drop)
}

pub fn wrong_checksum() -> Error {
    Error::damaged("the decoded image does not match the original's checksum")
}

fn run(block: &Block, directory: &Directory, supply: &mut Supply, steps: &mut Steps) -> Result<()> {
    let (sections, version) = (&block.sections, supply.reader.preamble.version);
    let (script, corrections, literals) =
        (sections.script.content()?, sections.corrections.content()?, sections.literals.content()?);
    let (script, mut corrections, mut literals) =
        (Script::new(&script, directory, version), &corrections[..], &literals[..]);
    let mut canvases = Canvases::new(directory, script.clone())?;
    let (mut spans, mut span_start, mut codebook) = (Vec::new(), None, Codebook::default());
    steps.end = steps.end.saturating_add(block.length);
    if block.resets {
        steps.reset();
    }
    for (number, instruction) in script.enumerate() {
        match instruction? {
            Instruction::Literals(count) => steps.put(take(&mut literals, count)?)?,
            Instruction::Rows(rows) => {
                let spare_bytes = if rows.has_spare {
                    rows.layout.spare_bytes(rows.region) * rows.region.height
                } else {
                    0
                };
                put_rows(
                    rows,
                    number,
                    take(&mut corrections, spare_bytes)?,
                    (&mut canvases, supply),
                    steps,
                )?;
            }
            Instruction::HuffmanTable(Definition { standard, is_given }) => {
                let table = standard
                    .map_or_else(|| HuffmanTable::parse(&mut literals), HuffmanTable::standard)
                    .ok_or_else(|| Error::damaged("a Huffman table makes no sense"))?;
                codebook.define(&table);
                steps.put(if is_given { table.bytes() } else { &[] })?;
            }
            Instruction::Scan(scan) => {
                let own = take(&mut corrections, scan.corrections)?;
                let writer = ScanWriter::new(scan.scan, scan.grid(directory)?, &codebook, own)?;
                put_scan((scan, number), writer, (&mut canvases, supply), steps)?;
            }
            Instruction::Open(step) => {
                if steps.count() == 0 {
                    span_start = Some(steps.output.length());
                }
                steps.open(step)?;
            }
            Instruction::Pack { level, plain, corrections: count } => {
                steps.pack(level, plain, take(&mut corrections, count)?)?
            }
            Instruction::Close => {
                steps.close()?;
                spans.extend(
                    span_start
                        .take_if(|_| steps.count() == 0)
                        .map(|start| start..steps.output.length()),
                );
            }
            Instruction::Palette { image, layout } => {
                match directory.images.get(image).map(|listing| &listing.image.appearance.colours) {
                    Some(ColourModel::Palette(palette)) => steps.put(&layout.pack(palette))?,
                    _ => return Err(Error::damaged("a script lists a palette that is not there")),
                }
            }
            Instruction::Table(table) => {
                steps.put(
                    &table
                        .pack(&spans)
                        .ok_or_else(|| Error::damaged("a table is longer than its spans"))?,
                )?;
            }
        }
    }
    steps.put(literals)?;
    if steps.output.length() == steps.end {
        Ok(())
    } else {
        Err(Error::damaged("a block gives fewer bytes than it says"))
    }
}

fn take<'a>(section: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    section
        .split_off(..count)
        .ok_or_else(|| Error::damaged("a script takes more than a section holds"))
}

/// Packs a few rows of one segment at a time. `number` is the instruction's.
fn put_rows(
    rows: Rows,
    number: usize,
    mut spare: &[u8],
    (canvases, supply): (&mut Canvases, &mut Supply),
    steps: &mut Steps,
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

/// Writes a row of MCUs at a time. `number` is the instruction's.
fn put_scan(
    (CanvasScan { canvas, region, .. }, number): (CanvasScan, usize),
    mut writer: ScanWriter,
    (canvases, supply): (&mut Canvases, &mut Supply),
    steps: &mut Steps,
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
