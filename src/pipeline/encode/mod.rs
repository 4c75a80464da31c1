//! Any file to a `.cse` file. A locator drives the `walker` through the file, which fills the `draft`
//! of a block. The `outlet` has its groups coded, and writes it or its literal stand-in.

mod canvases;
mod cells;
mod content;
mod draft;
mod finds;
mod indices;
mod outlet;
mod rows;
mod script;
mod segments;
mod squeeze;
mod stand_in;
mod walker;

use super::job::{Job, Options, Summary};
use super::ordered::in_order;
use crate::container::{Format, Preamble, Writer};
use crate::error::Result;
use crate::locate::{self, Locator};
use crate::stream::{Input, Source, Spool, Store, View};
use crate::version::Version;
use draft::Draft;
use outlet::{Outlet, Purpose};
use std::io::Write;
use walker::{Shared, Walker};

pub fn compress(input: Input, output: &mut dyn Write, job: Job) -> Result<Summary> {
    encode(&Source::new(input)?, output, job, Purpose::File)
}

/// Codes all pixels of a file that can be read, whether or not they pay, and nothing else. The
/// result serves conversions and figures, and cannot be restored.
pub fn recode_pixels(file: &dyn Store, options: &Options) -> Result<(Spool, Summary)> {
    let (mut coded, job) = (Spool::default(), Job::new(options));
    let summary = encode(&Source::new(Input::Stored(file))?, &mut coded, job, Purpose::Pixels)?;
    Ok((coded, summary))
}

fn encode(source: &Source, output: &mut dyn Write, job: Job, purpose: Purpose) -> Result<Summary> {
    let (file, options) = (View::of(source), job.options);
    let (content, is_gzipped) = locate::sniff(file)?;
    let format = content
        .format()
        .or_else(|error| if options.all { Ok(Format::Other) } else { Err(error) })?;
    let preamble = Preamble {
        version: Version::CURRENT,
        format,
        is_gzipped,
        method: options.method,
        effort: options.effort,
    };
    in_order(
        |task| Ok(outlet::work(task, options)),
        |queue| {
            let outlet = Outlet::new(queue, Writer::new(output, preamble), source, job, purpose);
            let mut shared = Shared::new(Draft::new(outlet, options), purpose);
            let mut walker = Walker::new(&mut shared, file);
            let mut locator = Locator::new(&mut walker, options.max_pixels, options.all);
            locate::locate(&mut locator, file).or_else(|error| locator.fault(error))?;
            walker.literals_to(u64::MAX)?;
            shared.draft.finish()
        },
    )
}
