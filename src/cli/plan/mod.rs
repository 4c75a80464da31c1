//! Decides what a run will read and write, before it does either.
//!
//! No two tasks of a plan have the same output.

mod gather;
mod naming;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, bail, ensure};

pub use gather::{Found, PassedOver, Plan};
pub use naming::Direction;

use super::args::{InputArgs, OutputArgs, Usage};
use super::files::{Place, is_dash};
use super::platform::{self, Kind};

/// What a command asks of a plan beyond its direction.
#[derive(Clone, Copy, Default)]
pub struct Choice<'a> {
    /// Whether a search takes files that are no images too.
    pub takes_all: bool,
    /// For the names that are derived, in place of the original's.
    pub extension: Option<&'a str>,
}

/// The work for one input.
pub trait Task: Sync {
    fn input(&self) -> &Found;
    fn output(&self) -> Option<&Place>;
}

/// An input and the output that it becomes.
pub struct Transfer {
    pub input: Found,
    pub output: Place,
    /// Whether the user spelt out the output's name. Only such a name can be a stream, or ask
    /// for a conversion.
    pub is_named: bool,
}

impl Task for Transfer {
    fn input(&self) -> &Found {
        &self.input
    }

    fn output(&self) -> Option<&Place> {
        Some(&self.output)
    }
}

impl Task for Found {
    fn input(&self) -> &Found {
        self
    }

    fn output(&self) -> Option<&Place> {
        None
    }
}

/// The plan of a command that only reads `.cse` files.
pub fn readings(inputs: &InputArgs) -> Result<Plan<Found>> {
    let paths = paths_or_stdin(&inputs.paths, inputs)?;
    gather::gather(&paths, inputs, Direction::Decompress, false, "use -r to search it")
}

/// The plan of `compress` or `decompress`.
pub fn transfers(
    inputs: &InputArgs,
    outputs: &OutputArgs,
    direction: Direction,
    choice: Choice,
) -> Result<Plan<Transfer>> {
    let (paths, named) = split_operands(inputs, outputs, direction);
    let paths = paths_or_stdin(paths, inputs)?;
    if outputs.output_dir.is_some() && paths.iter().any(|path| is_dash(path)) {
        bail!(Usage("standard input has no name to use in --output-dir; name the output with -o"));
    }
    let advice = "use -r to search it, or --output-dir to write to it";
    let Plan { tasks: found, inputs, mut failed, passed_over } =
        gather::gather(&paths, inputs, direction, choice.takes_all, advice)?;
    if named.is_some() && found.len() + failed.len() > 1 {
        bail!(Usage("several inputs cannot share one output; use --output-dir, or name one input"));
    }
    let mut tasks = Vec::with_capacity(found.len());
    for input in found {
        match named.clone().map_or_else(
            || derive_output(&input, outputs.output_dir.as_deref(), direction, choice.extension),
            Ok,
        ) {
            Ok(output) => tasks.push(Transfer { input, output, is_named: named.is_some() }),
            Err(error) => failed.push((input.place, error)),
        }
    }
    let tasks = without_collisions(tasks, &mut failed);
    Ok(Plan { tasks, inputs, failed, passed_over })
}

/// The input paths, and the output if one is named.
fn split_operands<'a>(
    inputs: &'a InputArgs,
    outputs: &OutputArgs,
    direction: Direction,
) -> (&'a [PathBuf], Option<Place>) {
    let named = if outputs.stdout {
        Some(Place::Stdout)
    } else {
        outputs.output.as_deref().map(Place::output)
    };
    let may_pair = named.is_none() && outputs.output_dir.is_none() && inputs.files_from.is_none();
    let is_searched = |path: &PathBuf| inputs.recursive && path.is_dir();
    match &inputs.paths[..] {
        both @ [_, second] if may_pair && !both.iter().any(is_searched) => {
            let is_output = is_dash(second) || direction.could_write(second);
            if is_output { (&both[..1], Some(Place::output(second))) } else { (both, None) }
        }
        paths => (paths, named),
    }
}

/// The paths to read. With none at all, the program is a filter if something is fed to it.
fn paths_or_stdin(paths: &[PathBuf], inputs: &InputArgs) -> Result<Vec<PathBuf>> {
    if paths.is_empty() && inputs.files_from.is_none() {
        let is_fed = Place::Stdin.metadata().is_ok_and(|stdin| stdin.kind != Kind::Device);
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
    input: &Found,
    folder: Option<&Path>,
    direction: Direction,
    extension: Option<&str>,
) -> Result<Place> {
    let Some(path) = input.place.path() else { return Ok(Place::Stdout) };
    ensure!(
        !platform::names_descriptor(path),
        "has no name to give to an output; name the output with -o"
    );
    let path = folder.map_or_else(|| path.to_owned(), |folder| folder.join(&input.mirrored));
    direction
        .output_for(&path)
        .map(|name| extension.map_or(name.clone(), |extension| naming::converted(&name, extension)))
        .map(Place::Path)
        .context("is not named NAME.cse; name the output with -o")
}

/// Fails every task that shares its output: none of them has the better claim.
fn without_collisions(tasks: Vec<Transfer>, failed: &mut Vec<(Place, Error)>) -> Vec<Transfer> {
    let mut claims = HashMap::<&Place, usize>::new();
    tasks.iter().for_each(|task| *claims.entry(&task.output).or_default() += 1);
    let counts: Vec<usize> = tasks.iter().map(|task| claims[&task.output]).collect();
    let mut kept = Vec::with_capacity(tasks.len());
    for (task, count) in tasks.into_iter().zip(counts) {
        if count == 1 {
            kept.push(task);
        } else {
            failed.push((
                task.input.place,
                anyhow!("{count} inputs map to the same output, {}", task.output),
            ));
        }
    }
    kept
}
