//! `cse2d compress`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, ensure};

use super::batch::OnProgress;
use super::transfer::{self, Operation};
use crate::cli::args::{CodingArgs, CompressArgs, MethodName, ReportArgs, Usage};
use crate::cli::escape;
use crate::cli::files::{OpenInput, folder_of};
use crate::cli::plan::{self, Direction, PlanOptions, Transfer};
use crate::cli::report::{Console, Status};
use crate::pipeline::{self, Job};
use crate::stream;
use crate::{Effort, Method, Options, Summary};

pub fn run(args: &CompressArgs) -> Result<Status> {
    let options = options(&args.coding, Options { all: args.all, ..args.resources.options() })?;
    let plan = plan::transfers(
        &args.inputs,
        &args.outputs,
        Direction::Compress,
        PlanOptions { takes_all: args.all, extension: None },
    )?;
    warn_of_method(&options, &args.reports);
    let compress = Compress {
        options,
        verifies_by_default: !args.coding.fast && !args.no_verify,
        series: Mutex::default(),
    };
    let status =
        transfer::run(&compress, plan, &args.outputs, args.resources.threads, &args.reports)?;
    if args.inputs.recursive {
        compress.advise_archive(&Console::new(&args.reports));
    }
    Ok(status)
}

pub fn warn_of_method(options: &Options, reports: &ReportArgs) {
    if options.method != Method::Census {
        Console::new(reports).warn("note: this method is for study, and usually expands an image");
    }
}

/// `base` with the method, effort and tile that the arguments ask for.
pub fn options(args: &CodingArgs, base: Options) -> Result<Options> {
    let method = match args.method {
        MethodName::Census => Method::Census,
        MethodName::Full => Method::Full,
        MethodName::Lines => Method::Lines,
    };
    let effort = match (args.fast, args.best) {
        (true, _) => Effort::Fast,
        (_, true) => Effort::Best,
        _ => Effort::Default,
    };
    if method == Method::Census {
        ensure!(args.tile.is_none(), Usage("--tile needs --method full or --method lines"));
    } else {
        ensure!(effort == Effort::Default, Usage("--fast and --best go with --method census only"));
    }
    Ok(Options { method, effort, tile: args.tile.map(|tile| tile as usize), ..base })
}

struct Compress {
    options: Options,
    verifies_by_default: bool,
    /// For each folder and count of pixels, how many small files have been compressed.
    series: Mutex<BTreeMap<(PathBuf, u64), usize>>,
}

impl Compress {
    /// Counts a file whose output is so small that its headers and counts are a good part of it. In an
    /// archive, it would share those with its neighbours.
    fn count_in_series(&self, item: &Transfer, summary: &Summary) {
        const SMALL_BYTES: u64 = 256 << 10;
        let is_small = summary.pixels > 0 && summary.compressed_bytes < SMALL_BYTES;
        if let Some(path) = item.input.endpoint.path().filter(|_| is_small) {
            let mut series = self.series.lock().unwrap_or_else(PoisonError::into_inner);
            *series.entry((folder_of(path).into(), summary.pixels)).or_default() += 1;
        }
    }

    fn advise_archive(&self, console: &Console) {
        const SHORTEST_SERIES: usize = 8;
        let series = self.series.lock().unwrap_or_else(PoisonError::into_inner);
        let longest = series.iter().max_by_key(|&(_, count)| count);
        if let Some(((folder, _), count @ SHORTEST_SERIES..)) = longest {
            console.warn(&format!(
                "note: {} has a series of {count} images of one size; `cse2d archive` codes a \
                 series together, which usually takes less room",
                escape::path(folder)
            ));
        }
    }
}

impl Operation for Compress {
    const VERB: &str = "compressed";

    fn write(
        &self,
        item: &Transfer,
        input: &OpenInput,
        output: &mut dyn Write,
        verifies: bool,
        progress: OnProgress,
    ) -> Result<Summary> {
        let job = Job { progress, verifies, ..Job::new(&self.options) };
        let summary = input.read(|input| pipeline::compress(input, output, job))?;
        self.count_in_series(item, &summary);
        Ok(summary)
    }

    fn verifies_by_default(&self) -> bool {
        self.verifies_by_default
    }

    fn compare(&self, _: &Transfer, input: &OpenInput, existing: &File) -> Result<()> {
        transfer::check_pair(input.rewound()?, existing, &self.options)
    }

    fn loss(
        &self,
        _: &Transfer,
        _: &OpenInput,
        existing: Option<&File>,
    ) -> Result<Option<&'static str>> {
        // An existing output that cannot be read is no loss here: `compare` will reject it.
        let preamble = existing.and_then(|file| pipeline::preamble(stream::Input::File(file)).ok());
        let is_inexact = preamble.is_some_and(|preamble| !preamble.is_exact());
        Ok(is_inexact
            .then_some("its output is of format 1, which has its pixels but not its exact bytes"))
    }
}
