//! Decides what a run will read and write, before it does either.
//!
//! The paths and options of the command line go in. A [`Batch`] comes out: one [`PlannedInput`] for
//! each file to read, or one [`Transfer`] if it also has an output, and the inputs that have failed or
//! were passed over. No two items have the same output. `gather` searches folders and reads lists, and
//! `naming` derives the outputs' names. `archives` plans `archive`, whose items are whole trees. Start at [`transfers`].

mod archives;
mod gather;
mod naming;
mod page_names;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, bail, ensure};

pub use archives::{EntryKind, PlannedArchive, TreeEntry, archives};
pub use gather::{Batch, FileCount, PassedOver, PlannedInput};
pub use naming::{Direction, converted};
pub use page_names::PageNames;

use gather::Wanted;

use super::args::{InputArgs, OutputArgs, Usage};
use super::files::{Endpoint, is_dash};
use super::platform::{self, FileKind};

const USE_ARCHIVE: &str = "the files of a folder cannot share one output in compress; \
    `cse2d archive FOLDER` makes one file of them";

/// The options of `compress` and `decompress` that bear on which files are read and written.
#[derive(Clone, Copy, Default)]
pub struct PlanOptions<'a> {
    /// Whether a search takes files that are no images too.
    pub takes_all: bool,
    /// The extension that `--to` gives each output, unless the user names the output.
    pub extension: Option<&'a str>,
}

/// The work for one input.
pub trait BatchItem: Sync {
    fn input(&self) -> &PlannedInput;
    fn output(&self) -> Option<&Endpoint>;
}

/// An input and the output that it becomes.
pub struct Transfer {
    pub input: PlannedInput,
    pub output: Endpoint,
    /// Whether the user spelt out the output's name. Only such a name can be a stream, or ask
    /// for a conversion.
    pub is_named: bool,
}

impl BatchItem for Transfer {
    fn input(&self) -> &PlannedInput {
        &self.input
    }

    fn output(&self) -> Option<&Endpoint> {
        Some(&self.output)
    }
}

impl BatchItem for PlannedInput {
    fn input(&self) -> &PlannedInput {
        self
    }

    fn output(&self) -> Option<&Endpoint> {
        None
    }
}

/// The plan of a command that only reads `.cse` files.
pub fn readings(inputs: &InputArgs) -> Result<Batch<PlannedInput>> {
    let paths = paths_or_stdin(&inputs.paths, inputs)?;
    gather::gather(&paths, inputs, Wanted::CseFiles, "use -r to search it")
}

/// The plan of `compress` or `decompress`.
pub fn transfers(
    inputs: &InputArgs,
    outputs: &OutputArgs,
    direction: Direction,
    options: PlanOptions,
) -> Result<Batch<Transfer>> {
    let compresses = direction == Direction::Compress;
    ensure!(!(compresses && asks_for_archive(inputs, options.takes_all)), Usage(USE_ARCHIVE));
    let (paths, named) = split_operands(inputs, outputs, direction);
    let paths = paths_or_stdin(paths, inputs)?;
    if outputs.output_dir.is_some() && paths.iter().any(|path| is_dash(path)) {
        bail!(Usage("standard input has no name to use in --output-dir; name the output with -o"));
    }
    let wanted = match direction {
        Direction::Compress if options.takes_all => Wanted::AllFiles,
        Direction::Compress => Wanted::Images,
        Direction::Decompress => Wanted::CseFiles,
    };
    let advice = match direction {
        Direction::Compress => {
            "use archive to pack it, -r to search it, or --output-dir to write to it"
        }
        Direction::Decompress => "use -r to search it, or --output-dir to write to it",
    };
    let Batch { items: found, inputs, mut failed, passed_over } =
        gather::gather(&paths, inputs, wanted, advice)?;
    if named.is_some() && found.len() + failed.len() > 1 {
        ensure!(!(compresses && paths.iter().any(|path| path.is_dir())), Usage(USE_ARCHIVE));
        bail!(Usage("several inputs cannot share one output; use --output-dir, or name one input"));
    }
    let mut items = Vec::with_capacity(found.len());
    for input in found {
        match named.clone().map_or_else(
            || derive_output(&input, outputs.output_dir.as_deref(), direction, options.extension),
            Ok,
        ) {
            Ok(output) => items.push(Transfer { input, output, is_named: named.is_some() }),
            Err(error) => failed.push((input.endpoint, error)),
        }
    }
    let items = without_collisions(items, &mut failed);
    Ok(Batch { items, inputs, failed, passed_over })
}

fn named_output(outputs: &OutputArgs) -> Option<Endpoint> {
    if outputs.stdout {
        Some(Endpoint::Stdout)
    } else {
        outputs.output.as_deref().map(Endpoint::output)
    }
}

/// Whether `compress` was given a folder and then what can only be meant as one output for all of it,
/// as in `compress -r series series.cse`. With `--all`, a `.cse` file that exists can be an input.
fn asks_for_archive(inputs: &InputArgs, takes_all: bool) -> bool {
    let Some((last, others)) = inputs.paths.split_last() else { return false };
    let is_output =
        last.symlink_metadata().is_err() || others.len() == 1 && !takes_all && !last.is_dir();
    inputs.recursive
        && naming::has_suffix(last)
        && is_output
        && others.iter().any(|path| path.is_dir())
}

/// The input paths, and the output if one is named.
fn split_operands<'a>(
    inputs: &'a InputArgs,
    outputs: &OutputArgs,
    direction: Direction,
) -> (&'a [PathBuf], Option<Endpoint>) {
    let named = named_output(outputs);
    let may_pair = named.is_none() && outputs.output_dir.is_none() && inputs.files_from.is_none();
    let is_searched = |path: &PathBuf| inputs.recursive && path.is_dir();
    match &inputs.paths[..] {
        both @ [_, second] if may_pair && !both.iter().any(is_searched) => {
            let is_output = is_dash(second) || direction.could_write(second);
            if is_output { (&both[..1], Some(Endpoint::output(second))) } else { (both, None) }
        }
        paths => (paths, named),
    }
}

/// The paths to read. With none at all, the program is a filter if something is fed to it.
fn paths_or_stdin(paths: &[PathBuf], inputs: &InputArgs) -> Result<Vec<PathBuf>> {
    if paths.is_empty() && inputs.files_from.is_none() {
        let is_fed = Endpoint::Stdin.metadata().is_ok_and(|stdin| stdin.kind != FileKind::Device);
        ensure!(
            is_fed && !inputs.recursive,
            Usage("no input; name a file, or - for standard input")
        );
        return Ok(vec!["-".into()]);
    }
    let is_alone = paths.len() == 1 && inputs.files_from.is_none();
    if !is_alone && paths.iter().any(|path| is_dash(path)) {
        bail!(Usage("- goes with one input only: as that input, or as its output"));
    }
    Ok(paths.to_vec())
}

fn derive_output(
    input: &PlannedInput,
    folder: Option<&Path>,
    direction: Direction,
    extension: Option<&str>,
) -> Result<Endpoint> {
    let Some(path) = input.endpoint.path() else { return Ok(Endpoint::Stdout) };
    ensure!(
        !platform::names_descriptor(path),
        "has no name to give to an output; name the output with -o"
    );
    let path = folder.map_or_else(|| path.to_owned(), |folder| folder.join(&input.mirrored));
    direction
        .output_for(&path)
        .map(|name| extension.map_or(name.clone(), |extension| naming::converted(&name, extension)))
        .map(Endpoint::Path)
        .context("is not named NAME.cse; name the output with -o")
}

/// Fails every item that shares its output: none of them has the better claim.
fn without_collisions(items: Vec<Transfer>, failed: &mut Vec<(Endpoint, Error)>) -> Vec<Transfer> {
    let mut claims = HashMap::<&Endpoint, usize>::new();
    items.iter().for_each(|item| *claims.entry(&item.output).or_default() += 1);
    let counts: Vec<usize> = items.iter().map(|item| claims[&item.output]).collect();
    let mut kept = Vec::with_capacity(items.len());
    for (item, count) in items.into_iter().zip(counts) {
        if count == 1 {
            kept.push(item);
        } else {
            failed.push((
                item.input.endpoint,
                anyhow!("{count} inputs map to the same output, {}", item.output),
            ));
        }
    }
    kept
}
