//! The decompressor: a `.cse` file in, its original out. All of this is the format, and it parses
//! no file type: the script says what to do, much as in a VCDIFF decoder.
//!
//! Start at [`Restorer`] in `restore.rs`, which goes through the blocks. The [`Interpreter`] runs
//! each block's script. It takes rows from `canvases`, whose groups [`Supply`] decodes ahead on the
//! thread pool, and emits them to the open [`StepStack`], which pack them into the original's bytes.

mod canvases;
mod interpreter;
mod restore;
mod steps;
mod supply;
pub mod version1;

pub(super) use interpreter::{Interpreter, SectionContents};
pub(super) use restore::{Restorer, check_header, restore_blocks};
pub(super) use steps::StepStack;
pub(super) use supply::{BlockSource, Coded, Item, Supply, decode_item};

use super::job::{Job, Summary};
use crate::container::{self, Opened};
use crate::error::Result;
use crate::stream::Input;
use std::io::Write;

/// Restores the original of a `.cse` file of any version.
pub fn restore(input: Input, output: &mut dyn Write, job: Job) -> Result<Summary> {
    input.read_through(|input| match container::open(input, job.options.max_pixels)? {
        Opened::Records(mut reader) => version1::restore(&mut reader, output, job, |_| Ok(())),
        Opened::Blocks(reader) => restore_blocks(reader, output, job),
    })
}
