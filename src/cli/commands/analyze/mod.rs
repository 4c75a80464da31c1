//! `cse2d analyze`: where the bits of an image go. It writes no file but the heat map.
//!
//! [`crate::analysis`] compresses the image and keeps account of the bits. `text` and `json` print the
//! resulting [`Analysis`], and `parts` names the parts of a file for both. Start at `run`.

mod json;
mod parts;
mod text;

use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, ensure};

use super::compress;
use crate::Options;
use crate::analysis::{self, Analysis, Heatmap};
use crate::cli::args::{AnalyzeArgs, ReportArgs, Usage};
use crate::cli::files::{Endpoint, Occupied, OpenInput, OpenOutput, OutputRules};
use crate::cli::report::{Console, Status};
use crate::cli::workers;
use crate::pipeline::Job;

pub fn run(args: &AnalyzeArgs) -> Result<Status> {
    let options =
        compress::options(&args.coding, Options { all: args.all, ..args.resources.options() })?;
    let (image, heatmap) =
        (Endpoint::input(&args.image), args.heatmap.as_deref().map(Endpoint::output));
    ensure!(
        !heatmap.as_ref().is_some_and(Endpoint::is_stdout),
        Usage("the report takes standard output; name a file for --heatmap")
    );
    let reports = ReportArgs { quiet: args.quiet, verbose: false, json: args.json };
    let console = Console::new(&reports);
    match analyze(&image, heatmap.as_ref(), &options, args, &reports) {
        Ok(analysis) => {
            if args.json {
                console.json(&image, heatmap.as_ref(), || json::fields(&analysis));
            } else {
                let lines = text::lines(&image, heatmap.as_ref(), &analysis);
                lines
                    .iter()
                    .take_while(|_| console.status() == Status::Success)
                    .for_each(|line| _ = console.print(line));
            }
        }
        Err(error) => console.failure(&image, heatmap.as_ref(), error),
    }
    Ok(console.status())
}

fn analyze(
    image: &Endpoint,
    heatmap: Option<&Endpoint>,
    options: &Options,
    args: &AnalyzeArgs,
    reports: &ReportArgs,
) -> Result<Analysis> {
    let input = OpenInput::open(image)?;
    let outputs = OutputRules::new([], args.force);
    // Opened first, so that a name that is taken fails before the work and not after it.
    let open = |endpoint: &Endpoint| {
        ensure!(!endpoint.metadata().is_ok_and(|file| file.is_dir()), "{endpoint}: is a folder");
        naming_output(endpoint, outputs.open(endpoint, Some(&input), false))
    };
    let output = heatmap.map(open).transpose()?;

    let meter =
        Console::new(reports).with_progress(input.metadata().map_or(0, |file| file.len()), 1);
    let analysis = workers::on_pool(workers::thread_count(args.resources.threads), || {
        let progress = |bytes| meter.advance(bytes);
        let job = Job { progress: &progress, ..Job::new(options) };
        input.read(|input| analysis::analyze(input, job, output.is_some()))
    })??;
    input.check_unchanged()?;
    ensure!(output.is_none() || analysis.heatmap.is_some(), "holds no image to draw a heat map of");

    if let (Some(endpoint), Some(output), Some(picture)) = (heatmap, output, &analysis.heatmap) {
        naming_output(
            endpoint,
            draw(picture, &input, &output).and_then(|()| outputs.publish(output)),
        )?;
    }
    Ok(analysis)
}

fn draw(picture: &Heatmap, input: &OpenInput, output: &OpenOutput) -> Result<()> {
    picture.write_png(output.stream())?;
    // It shows the image, so it is as private as the image. A file system that has no permissions
    // or times is no reason to go without it.
    if output.is_file() {
        _ = output.copy_metadata(input);
        _ = output.file().set_modified(SystemTime::now());
    }
    Ok(())
}

/// Adds the heat map's name to an error, and advises only what this command offers.
fn naming_output<T>(endpoint: &Endpoint, result: Result<T>) -> Result<T> {
    let reword = |error: anyhow::Error| match error.downcast_ref() {
        Some(Occupied) => anyhow!("already exists; use -f to replace it"),
        None => error,
    };
    result.map_err(reword).with_context(|| endpoint.clone())
}
