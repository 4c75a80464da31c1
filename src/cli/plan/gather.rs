//! Turns paths, folders and lists of paths into the inputs of a batch.
//!
//! The list is complete before anything is written, so a run never picks up its own outputs.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow};
use walkdir::{DirEntry, WalkDir};

use super::naming;
use crate::cli::args::InputArgs;
use crate::cli::files::{self, Endpoint, OpenInput};
use crate::cli::platform::{self, FileId, FileInfo};
use crate::pipeline::{self, FileKind, Target};
use crate::stream::{self, Source, View};

/// All that a run will do.
pub struct Batch<T> {
    pub items: Vec<T>,
    /// Every regular file among the inputs, even one that has failed already. No output may replace one.
    pub inputs: Vec<FileId>,
    /// Inputs that cannot be done, and why.
    pub failed: Vec<(Endpoint, Error)>,
    pub passed_over: PassedOver,
}

impl<T> Default for Batch<T> {
    fn default() -> Self {
        let (items, inputs, failed, passed_over) = Default::default();
        Self { items, inputs, failed, passed_over }
    }
}

/// One input, as it was when the batch was planned.
pub struct PlannedInput {
    pub endpoint: Endpoint,
    /// Its path below an output folder.
    pub mirrored: PathBuf,
    /// Its length, or zero for a stream.
    pub bytes: u64,
}

/// What a search of folders left alone.
#[derive(Default)]
pub struct PassedOver {
    /// Files that `compress` does not take for images.
    pub other_files: FileCount,
    /// Those of the other files that are named like images, which their owner would not expect.
    pub misnamed: Vec<Endpoint>,
    /// Documents and archives, such as PDF and tar files, which `compress -r` takes only with `--all`.
    pub documents: FileCount,
    /// `.cse` files that `compress` met.
    pub compressed: usize,
    /// Files that the other commands met, whose names do not end in `.cse`.
    pub uncompressed: usize,
    /// Symbolic links, FIFOs, sockets and devices.
    pub special_files: usize,
    /// The FIFOs, sockets and devices that `archive` met.
    pub devices: Vec<Endpoint>,
}

#[derive(Clone, Copy, Default)]
pub struct FileCount {
    pub files: usize,
    pub bytes: u64,
}

impl PassedOver {
    /// The files that `--all` would have taken.
    pub fn left_to_all(&self) -> FileCount {
        FileCount {
            files: self.other_files.files + self.documents.files,
            bytes: self.other_files.bytes.saturating_add(self.documents.bytes),
        }
    }
}

/// Which of the files in a folder a search takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Images,
    /// All but `.cse` files.
    AllFiles,
    /// By name, so that a file whose first bytes are damaged is an error and is not passed over.
    CseFiles,
}

/// Gathers `paths`, and those in the list that `args` names. Only an unreadable list is an error.
/// `advice` ends the error for a folder that is named without `-r`.
pub fn gather(
    paths: &[PathBuf],
    args: &InputArgs,
    wanted: Wanted,
    advice: &str,
) -> Result<Batch<PlannedInput>> {
    let mut endpoints: Vec<Endpoint> = paths.iter().map(|path| Endpoint::input(path)).collect();
    if let Some(list) = &args.files_from {
        let list = Endpoint::input(list);
        endpoints.extend(read_list(&list, args.null).with_context(|| list.to_string())?);
    }
    let mut plan = Batch::default();
    for endpoint in endpoints {
        match (endpoint.metadata(), endpoint.path()) {
            (Err(error), _) => plan.failed.push((endpoint, error.into())),
            (Ok(metadata), Some(folder)) if metadata.is_dir() && args.recursive => {
                let is_alone = paths.len() == 1 && args.files_from.is_none();
                let top = if is_alone { PathBuf::new() } else { naming::mirrored(folder) };
                plan.search(folder, &top, wanted);
            }
            (Ok(metadata), _) if metadata.is_dir() => {
                plan.failed.push((endpoint, anyhow!("is a folder; {advice}")));
            }
            (Ok(metadata), path) => {
                let mirrored = path.map(naming::mirrored).unwrap_or_default();
                plan.add(endpoint, mirrored, &metadata);
            }
        }
    }
    plan.drop_repeats();
    Ok(plan)
}

/// The paths in a list. They are taken literally: `-` is a file, and spaces belong to the name.
fn read_list(list: &Endpoint, null: bool) -> Result<Vec<Endpoint>> {
    let mut bytes = Vec::new();
    OpenInput::open(list)?.file().read_to_end(&mut bytes)?;
    let bytes = platform::list_text(bytes);
    anyhow::ensure!(
        null || !bytes.contains(&0),
        "holds NUL bytes; add -0 if they separate the paths"
    );
    let separator = if null { 0 } else { b'\n' };
    let names = bytes.split(|&byte| byte == separator).filter(|name| !name.is_empty());
    Ok(names.map(|name| Endpoint::Path(platform::path_from_bytes(name))).collect())
}

/// The path at which a search of `folder` failed, and why.
pub fn walk_error(error: walkdir::Error, folder: &Path) -> (PathBuf, Error) {
    let path = error.path().unwrap_or(folder).to_owned();
    (path, error.into_io_error().map_or_else(|| anyhow!("cannot be searched"), Into::into))
}

fn sniff(path: &Path) -> Result<FileKind> {
    let file = File::open(path)?;
    Ok(pipeline::sniff(View::of(&Source::new(stream::Input::File(&file))?))?.0)
}

impl Batch<PlannedInput> {
    fn add(&mut self, endpoint: Endpoint, mirrored: PathBuf, info: &FileInfo) {
        self.inputs.extend(info.id.filter(|_| info.is_file()));
        let bytes = info.state().length;
        self.items.push(PlannedInput { endpoint, mirrored, bytes });
    }

    /// Adds the files below `folder`, which is mirrored as `top`. No link is followed, so none can loop.
    fn search(&mut self, folder: &Path, top: &Path, wanted: Wanted) {
        for entry in WalkDir::new(folder).min_depth(1).sort_by_file_name() {
            let (path, result) = match entry {
                Ok(entry) => {
                    let mirrored =
                        top.join(entry.path().strip_prefix(folder).unwrap_or(entry.path()));
                    let result = self.consider(&entry, mirrored, wanted);
                    (entry.into_path(), result)
                }
                Err(error) => {
                    let (path, error) = walk_error(error, folder);
                    (path, Err(error))
                }
            };
            self.failed.extend(result.err().map(|error| (Endpoint::Path(path), error)));
        }
    }

    fn consider(&mut self, entry: &DirEntry, mirrored: PathBuf, wanted: Wanted) -> Result<()> {
        let path = entry.path();
        if entry.file_type().is_dir() || files::is_temporary(entry.file_name()) {
            return Ok(());
        }
        if !entry.file_type().is_file() {
            self.passed_over.special_files += 1;
            return Ok(());
        }
        let passed = &mut self.passed_over;
        match (wanted, naming::has_suffix(path)) {
            (Wanted::CseFiles, false) => passed.uncompressed += 1,
            (Wanted::Images | Wanted::AllFiles, true) => passed.compressed += 1,
            (Wanted::Images, false) => return self.consider_content(path, mirrored),
            _ => self.add(Endpoint::Path(path.into()), mirrored, &FileInfo::at(path)?),
        }
        Ok(())
    }

    /// Adds a file if it is an image. An image that will be refused is added too, so that it fails
    /// aloud: the user may delete the folder next.
    fn consider_content(&mut self, path: &Path, mirrored: PathBuf) -> Result<()> {
        let (info, endpoint) = (FileInfo::at(path)?, Endpoint::Path(path.into()));
        let count = match sniff(path)? {
            FileKind::Image(_) | FileKind::Refused(_) => {
                self.add(endpoint, mirrored, &info);
                return Ok(());
            }
            FileKind::Holder(_) => &mut self.passed_over.documents,
            _ => {
                let is_misnamed = matches!(Target::from_path(path), Ok(Some(_)));
                self.passed_over.misnamed.extend(is_misnamed.then_some(endpoint));
                &mut self.passed_over.other_files
            }
        };
        count.files += 1;
        count.bytes = count.bytes.saturating_add(info.state().length);
        Ok(())
    }

    /// Keeps one input for each entry of a folder, however it was spelt. Two hard links are two entries.
    fn drop_repeats(&mut self) {
        if self.items.len() > 1 {
            let mut seen = HashSet::new();
            let entry = |path: &Path| {
                Some((FileId::at(files::folder_of(path))?, path.file_name()?.to_owned()))
            };
            self.items.retain(|found| {
                found.endpoint.path().and_then(entry).is_none_or(|entry| seen.insert(entry))
            });
        }
    }
}
