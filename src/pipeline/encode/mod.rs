//! The compressor: any file in, a `.cse` file out.
//!
//! A locator reports where the file's pixels lie. The `walker` takes those reports in file order,
//! unpacks the streams that they point to, and puts every byte into the `draft` of the current
//! block: as rows of a canvas, as corrections or as literals. The draft gathers finished canvases
//! into groups, and the `outlet` sends those to the thread pool to be coded. The `writer` then
//! writes each block, or a `stand_in` that holds the same bytes as literals if that is smaller.
//! Start at [`compress`], then read `walker.rs`, `finds.rs` and `rows.rs`.
//!
//! The nearest known tools are precomp and the filters of paq8px, which also undo a file's own
//! compression before they model what it holds.

mod canvases;
mod cells;
mod draft;
mod finds;
mod indices;
mod jpeg;
mod members;
mod meter;
mod mosaic;
mod outlet;
mod rows;
mod scans;
mod script;
mod segments;
mod serialised;
mod squeeze;
mod stand_in;
#[cfg(test)]
mod tests;
mod walker;
mod writer;

pub(super) use segments::with_least_maxval;

use super::decode::Restorer;
use super::job::{Job, Summary};
use super::ordered::in_order;
use super::verify::Comparison;
use crate::container::{FileType, Preamble};
use crate::error::Result;
use crate::locate::{self, Locator};
use crate::stream::{CHUNK, Input, Source, View};
use crate::version::Version;
use draft::Draft;
use meter::Meter;
use outlet::Outlet;
use std::io::{BufReader, Write};
use walker::{Shared, Walker};
use writer::Writer;

/// Compresses a file, whose type is recognised by its content.
pub fn compress(input: Input, output: &mut dyn Write, job: Job) -> Result<Summary> {
    let source = Source::new(input)?;
    let (content, is_gzipped) = locate::sniff(View::of(&source))?;
    let format = content
        .format()
        .or_else(|error| if job.options.all { Ok(FileType::Other) } else { Err(error) })?;
    compress_located(&source, (format, is_gzipped), locate::locate, output, job)
}

/// Compresses a file whose type is known, and whose pixels `locate` reports.
pub fn compress_located(
    source: &Source,
    (format, is_gzipped): (FileType, bool),
    locate: impl FnOnce(&mut Locator, View) -> Result<()>,
    output: &mut dyn Write,
    job: Job,
) -> Result<Summary> {
    let (file, options, meter) = (View::of(source), job.options, Meter::new(job));
    let (version, method, effort) = (Version::CURRENT, options.method, options.effort);
    let preamble = Preamble { version, format, is_gzipped, method, effort };
    let mut comparison = job.verifies.then(|| Comparison(BufReader::with_capacity(CHUNK, file)));
    in_order(
        |task| Ok(outlet::work(task, options, format)),
        |queue| {
            let verifier = comparison.as_mut().map(|comparison| Restorer::new(comparison));
            let forget = |offset| source.forget(offset);
            let writer = Writer::new(output, preamble, (file, &forget), verifier, (job, &meter));
            let mut shared = Shared::new(Draft::new(
                Outlet::new(queue, writer, file, &meter),
                job,
                format == FileType::Tar && !is_gzipped,
            ));
            let mut walker = Walker::new(&mut shared, file);
            let mut locator = Locator::new(&mut walker, options.max_pixels, options.all);
            locate(&mut locator, file).or_else(|error| locator.fault(error))?;
            walker.literals_to(u64::MAX)?;
            shared.draft.finish()
        },
    )
}
