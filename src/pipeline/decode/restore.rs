//! Restores a whole file, block by block, and checks it against the original's checksum.

use super::canvases::DecodedCanvases;
use super::interpreter::{Interpreter, SectionContents};
use super::steps::StepStack;
use super::supply::{Supply, decode_item};
use crate::container::directory::Directory;
use crate::container::members::MemberList;
use crate::container::script::Script;
use crate::container::{Block, Reader};
use crate::error::{Error, Result};
use crate::pipeline::job::{Job, Summary};
use crate::pipeline::ordered::in_order;
use crate::stream::Output;
use std::io::Write;

pub fn restore_blocks(reader: Reader, output: &mut dyn Write, job: Job) -> Result<Summary> {
    let mut restorer = Restorer::new(output);
    restorer.run(reader, job.progress)?;
    restorer.finish()
}

/// Restores a file. Its blocks may come in several calls of `run`, as they do when the encoder
/// verifies them.
pub struct Restorer<'a> {
    steps: StepStack<'a>,
    summary: Summary,
    /// The CRC-32 of the original, once the last block has given it.
    checksum: Option<u32>,
}

impl<'a> Restorer<'a> {
    pub fn new(output: &'a mut dyn Write) -> Self {
        let summary = Summary { exact: true, ..Summary::default() };
        Self { steps: StepStack::new(Output::new(output)), summary, checksum: None }
    }

    /// Restores the blocks that `reader` gives. `progress` is told of their compressed bytes.
    pub fn run(&mut self, mut reader: Reader, progress: &dyn Fn(u64)) -> Result<()> {
        let preamble = reader.preamble;
        self.steps.limits = reader.limits;
        let outcome = in_order(
            |item| decode_item(item, preamble, false),
            |queue| {
                let mut supply = Supply::new(&mut reader, queue, progress);
                while let Some((block, directory)) = supply.next_block()? {
                    self.summary.count_pages(&directory);
                    run(&block, &directory, &mut supply, &mut self.steps)?;
                    self.checksum = block.checksum;
                }
                self.summary.compressed_bytes = reader.position();
                Ok(())
            },
        );
        // What came before an error is sound, and may be whole members of a tar file.
        outcome.and(self.steps.output.send_buffer())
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
    if let Some(members) = &block.sections.members {
        MemberList::read(&members.content()?, reader.limits.entries)?;
    }
    let script = block.sections.script.content()?;
    DecodedCanvases::new(&directory, Script::new(&script, &directory, reader.preamble.version))
        .map(drop)
}

pub fn wrong_checksum() -> Error {
    Error::damaged("the decoded image does not match the original's checksum")
}

fn run(
    block: &Block,
    directory: &Directory,
    supply: &mut Supply,
    steps: &mut StepStack,
) -> Result<()> {
    let sections = SectionContents::of(block, &steps.limits)?;
    let mut interpreter = Interpreter::new(block, directory, &sections, supply.version(), steps)?;
    for (number, instruction) in interpreter.script().enumerate() {
        interpreter.execute(number, instruction?, supply, steps)?;
    }
    interpreter.give_last_literals(steps)?;
    if steps.output.length() == steps.end {
        Ok(())
    } else {
        Err(Error::damaged("a block gives fewer bytes than it says"))
    }
}
