//! Runs the script of each block.

use super::canvases::Canvases;
use super::steps::Steps;
use super::supply::{self, Supply};
use crate::container::directory::Directory;
use crate::container::script::{Instruction, Rows, Script};
use crate::container::{Block, Reader};
use crate::error::{Error, Result};
use crate::picture::{ColourModel, Region};
use crate::pipeline::job::{Job, Summary};
use crate::pipeline::ordered::in_order;
use crate::stream::{CHUNK, Output};
use std::io::Write;

pub fn restore(reader: Reader, output: &mut dyn Write, job: Job) -> Result<Summary> {
    let preamble = reader.preamble;
    in_order(
        |item| supply::work(item, preamble),
        |queue| {
            let (mut supply, mut steps) =
                (Supply::new(reader, queue, job.progress), Steps::new(Output::new(output)));
            let (mut summary, mut checksum) = (Summary { exact: true, ..Summary::default() }, None);
            while let Some((block, directory)) = supply.next_block()? {
                summary.count_pages(&directory);
                run(&block, &directory, &mut supply, &mut steps)?;
                checksum = block.checksum;
            }
            let (is_closed, written) = (steps.count() == 0, steps.output.finish()?);
            if !is_closed || checksum != Some(written.checksum) {
                return Err(wrong_checksum());
            }
            Ok(Summary {
                image_bytes: written.length,
                compressed_bytes: supply.reader.position(),
                ..summary
            })
        },
    )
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
    let (mut spans, mut span_start) = (Vec::new(), None);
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
        let (top, pixels) = canvases.segment(canvas, region.top + next * region.down, supply)?;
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
