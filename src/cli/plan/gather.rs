//! Turns paths, folders and lists of paths into the inputs of a batch.
//!
//! The list is complete before anything is written, so a run never picks up its own outputs.

use std::collections::HashSet;
use std::fs::{File, Metadata};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow};
use walkdir::{DirEntry, WalkDir};

use super::naming::{self, Direction};
use crate::cli::args::InputArgs;
use crate::cli::files::{self, Input, Place};
use crate::cli::platform::{self, FileId, FileInfo};
use crate::pipeline::{self, Content, Target};
use crate::stream::{self, Source, View};

pub struct Plan<T> {
    pub tasks: Vec<T>,
    /// Every regular file among the inputs, even one that has failed already.
    pub inputs: Vec<FileId>,
    /// Inputs that cannot be done, and why.
    pub failed: Vec<(Place, Error)>,
    pub passed_over: PassedOver,
}

/// One input, as it was when the batch was planned.
pub struct Found {
    pub place: Place,
    /// Its path below an output folder.
    pub mirrored: PathBuf,
    /// Its length, or zero for a stream.
    pub bytes: u64,
}

/// What a search of folders left alone.
pub struct PassedOver {
    /// What the search was for.
    pub direction: Direction,
    pub takes_all: bool,
    /// Regular files of a kind that the command does not read.
    pub other_files: usize,
    /// Those of them that are named like images, which their owner would not expect.
    pub misnamed: Vec<Place>,
    /// Symbolic links, FIFOs, sockets and devices.
    pub special_files: usize,
}

/// Gathers `paths`, and those in the list that `args` names. Only an unreadable list is an error.
/// `advice` is the way out for a folder that is not to be searched.
pub fn gather(
    paths: &[PathBuf],
    args: &InputArgs,
    direction: Direction,
    takes_all: bool,
    advice: &str,
) -> Result<Plan<Found>> {
    let mut places: Vec<Place> = paths.iter().map(|path| Place::input(path)).collect();
    if let Some(list) = &args.files_from {
        let list = Place::input(list);
        places.extend(read_list(&list, args.null).with_context(|| list.to_string())?);
    }
    let passed_over =
        PassedOver { direction, takes_all, other_files: 0, misnamed: Vec::new(), special_files: 0 };
    let mut plan = Plan { tasks: Vec::new(), inputs: Vec::new(), failed: Vec::new(), passed_over };
    for place in places {
        match (place.metadata(), place.path()) {
            (Err(error), _) => plan.failed.push((place, error.into())),
            (Ok(metadata), Some(folder)) if metadata.is_dir() && args.recursive => {
                let is_alone = paths.len() == 1 && args.files_from.is_none();
                let top = if is_alone { PathBuf::new() } else { naming::mirrored(folder) };
                plan.search(folder, &top);
            }
            (Ok(metadata), _) if metadata.is_dir() => {
                plan.failed.push((place, anyhow!("is a folder; {advice}")));
            }
            (Ok(metadata), path) => {
                let mirrored = path.map(naming::mirrored).unwrap_or_default();
                plan.add(place, mirrored, &metadata);
            }
        }
    }
    plan.drop_repeats();
    Ok(plan)
}

/// The paths in a list. They are taken literally: `-` is a file, and spaces belong to the name.
fn read_list(list: &Place, null: bool) -> Result<Vec<Place>> {
    let mut bytes = Vec::new();
    Input::open(list)?.file().read_to_end(&mut bytes)?;
    let bytes = platform::list_text(bytes);
    anyhow::ensure!(
        null || !bytes.contains(&0),
        "holds NUL bytes; add -0 if they separate the paths"
    );
    let separator = if null { 0 } else { b'\n' };
    let names = bytes.split(|&byte| byte == separator).filter(|name| !name.is_empty());
    Ok(names.map(|name| Place::Path(platform::path_from_bytes(name))).collect())
}

/// An image that will be refused counts too: whoever deletes the folder next must hear of it.
fn holds_image(path: &Path) -> Result<bool> {
    let file = File::open(path)?;
    let (content, _) = pipeline::sniff(View::of(&Source::new(stream::Input::File(&file))?))?;
    Ok(matches!(content, Content::Image(_) | Content::Refused(_)))
}

impl Plan<Found> {
    fn add(&mut self, place: Place, mirrored: PathBuf, info: &FileInfo) {
        self.inputs.extend(info.id.filter(|_| info.is_file()));
        let bytes = info.metadata.as_ref().map_or(0, Metadata::len);
        self.tasks.push(Found { place, mirrored, bytes });
    }

    /// Adds the files below `folder`, which is mirrored as `top`. No link is followed, so none can loop.
    fn search(&mut self, folder: &Path, top: &Path) {
        for entry in WalkDir::new(folder).min_depth(1).sort_by_file_name() {
            let (path, result) = match entry {
                Ok(entry) => {
                    let mirrored =
                        top.join(entry.path().strip_prefix(folder).unwrap_or(entry.path()));
                    let result = self.consider(&entry, mirrored);
                    (entry.into_path(), result)
                }
                Err(error) => {
                    let path = error.path().unwrap_or(folder).to_owned();
                    (
                        path,
                        Err(error
                            .into_io_error()
                            .map_or_else(|| anyhow!("cannot be searched"), Into::into)),
                    )
                }
            };
            self.failed.extend(result.err().map(|error| (Place::Path(path), error)));
        }
    }

    fn consider(&mut self, entry: &DirEntry, mirrored: PathBuf) -> Result<()> {
        let path = entry.path();
        if entry.file_type().is_dir() || files::is_temporary(entry.file_name()) {
            return Ok(());
        }
        if !entry.file_type().is_file() {
            self.passed_over.special_files += 1;
            return Ok(());
        }
        let is_wanted = match self.passed_over.direction {
            Direction::Compress => {
                !naming::has_suffix(path) && (self.passed_over.takes_all || holds_image(path)?)
            }
            // By name, so that a file whose first bytes are damaged is an error and is not passed over.
            Direction::Decompress => naming::has_suffix(path),
        };
        if is_wanted {
            self.add(Place::Path(path.into()), mirrored, &FileInfo::at(path)?);
        } else {
            self.passed_over.other_files += 1;
            if self.passed_over.direction == Direction::Compress
                && matches!(Target::from_path(path), Ok(Some(_)))
            {
                self.passed_over.misnamed.push(Place::Path(path.into()));
            }
        }
        Ok(())
    }

    /// Keeps one input for each entry of a folder, however it was spelt. Two hard links are two entries.
    fn drop_repeats(&mut self) {
        if self.tasks.len() > 1 {
            let mut seen = HashSet::new();
            let entry = |path: &Path| {
                Some((FileId::at(files::folder_of(path))?, path.file_name()?.to_owned()))
            };
            self.tasks.retain(|found| {
                found.place.path().and_then(entry).is_none_or(|entry| seen.insert(entry))
            });
        }
    }
}
