//! `cse2d extract`: an archive goes in, and some or all of its members come out, as files in a folder
//! or on standard output.
//!
//! The pipeline offers each member to the [`Extractor`]. `names` says whether the user chose it, and
//! `destination` makes its folders and keeps it inside them. Each file then appears as any output does:
//! whole or not at all. Start at `extractor.rs`.

mod destination;
mod extractor;
mod names;

use anyhow::{Result, anyhow, ensure};

use crate::cli::args::{ExtractArgs, Usage};
use crate::cli::files::{Endpoint, OpenInput, OutputRules};
use crate::cli::plan::PassedOver;
use crate::cli::report::{Console, Status};
use crate::cli::{escape, workers};
use crate::pipeline::{Job, archive};
use extractor::Extractor;

pub fn run(args: &ExtractArgs) -> Result<Status> {
    ensure!(
        args.images.to.is_some() || !args.images.needs_conversion(),
        Usage("--page, --crop and --window need --to")
    );
    ensure!(
        !(args.stdout && args.reports.json),
        Usage("--json and the data cannot both go to standard output")
    );
    let archive = Endpoint::input(&args.archive);
    let length = archive.metadata().map_or(0, |info| info.state().length);
    let console = Console::new(&args.reports).with_progress(length, 1);
    workers::on_pool(workers::thread_count(args.resources.threads), || {
        extract(args, &archive, &console)
            .unwrap_or_else(|error| console.failure(&archive, None, error));
    })?;
    console.summarise(("extracted", "member"), &PassedOver::default());
    Ok(console.status())
}

fn extract(args: &ExtractArgs, archive: &Endpoint, console: &Console) -> Result<()> {
    let (input, options) = (OpenInput::open(archive)?, args.resources.options());
    let info = archive.metadata()?;
    let outputs = OutputRules::new(info.id.filter(|_| info.is_file()), args.force);
    if args.stdout {
        // A terminal is refused once, and not for every member.
        outputs
            .open(&Endpoint::Stdout, None, false)
            .map_err(|error| error.context(Endpoint::Stdout))?;
    }
    let mut extractor = Extractor::new(args, archive, &outputs, &options, console);
    let job = Job { progress: &|bytes| console.advance(bytes), ..Job::new(&options) };
    let restored = input.read(|input| archive::restore_members(input, &mut extractor, job));
    if extractor.has_stopped() {
        extractor.finish(true);
        return Ok(());
    }
    if extractor.turn_to_lone_links() && input.metadata().is_some() {
        // Any damage has been met already, and each link that stays without its file is reported.
        _ = input.read(|input| archive::restore_members(input, &mut extractor, Job::new(&options)));
    }
    let unmatched = extractor.finish(restored.is_err());
    input.check_unchanged()?;
    restored?;
    for name in unmatched {
        console.failure(archive, None, anyhow!("{}: no such member", escape::path(name)));
    }
    Ok(())
}
