//! The plan of `archive`: which archives to write, and everything in the folders of each.

use std::collections::HashMap;
use std::fs::{self, File, Metadata};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, ensure};
use walkdir::WalkDir;

use super::gather::{Batch, PlannedInput, walk_error};
use super::{BatchItem, Transfer, named_output, naming, without_collisions};
use crate::cli::args::{OutputArgs, Usage};
use crate::cli::files::{self, Endpoint, is_dash};
use crate::cli::platform::{self, Access, FileInfo, FileState};
use crate::container::FileType;
use crate::{pipeline, stream};

/// One archive. Its input is the first of its folders.
pub struct PlannedArchive {
    pub transfer: Transfer,
    /// Each folder comes before what is in it.
    pub entries: Vec<TreeEntry>,
    /// Whether one of the folders was named by a symbolic link.
    pub follows_link: bool,
}

/// A file, folder or symbolic link, as it was when its folder was searched.
pub struct TreeEntry {
    pub path: PathBuf,
    pub kind: EntryKind,
    pub modified: SystemTime,
    pub state: FileState,
}

pub enum EntryKind {
    File,
    Folder,
    /// With its target.
    Link(Box<[u8]>, Access),
}

impl BatchItem for PlannedArchive {
    fn input(&self) -> &PlannedInput {
        &self.transfer.input
    }

    fn output(&self) -> Option<&Endpoint> {
        Some(&self.transfer.output)
    }
}

impl TreeEntry {
    /// The name that tar would give it: its path after the root or the last `..`, with any leading `./`.
    pub fn member_name(&self) -> Vec<u8> {
        let below = naming::mirrored(&self.path);
        let is_plain = !self.path.components().any(|part| part == Component::ParentDir);
        let has_dot = below.as_os_str().is_empty() || is_plain && self.path.starts_with(".");
        let parts = below.iter().map(|part| part.as_encoded_bytes());
        Vec::from_iter(has_dot.then_some(&b"."[..]).into_iter().chain(parts)).join(&b'/')
    }

    /// About how many bytes it takes in a tar stream.
    fn stream_bytes(&self) -> u64 {
        let since_1970 = self.modified.duration_since(SystemTime::UNIX_EPOCH);
        let has_pax_header = since_1970.is_ok_and(|time| time.subsec_nanos() > 0);
        self.state.length.next_multiple_of(512) + if has_pax_header { 1536 } else { 512 }
    }
}

/// One archive of all `paths` if the output is named, and otherwise one for each.
pub fn archives(paths: &[PathBuf], outputs: &OutputArgs) -> Result<Batch<PlannedArchive>> {
    let (mut paths, mut named) = (paths, named_output(outputs));
    if let ([_, last], None, None) = (paths, &named, &outputs.output_dir)
        && (is_dash(last) || naming::has_suffix(last) && !last.is_dir())
    {
        (paths, named) = (&paths[..1], Some(Endpoint::output(last)));
    }
    ensure!(
        !paths.iter().any(|path| is_dash(path)),
        Usage("archive reads folders; for a tar file on standard input, use compress")
    );
    ensure!(
        named.is_some() || !paths.iter().any(|path| naming::has_suffix(path) && !path.is_dir()),
        Usage("name the archive of several folders with -o")
    );
    // This drops a trailing slash.
    let mut tops = Vec::from_iter(paths.iter().map(|path| PathBuf::from_iter(path.components())));
    tops.sort();
    tops.dedup();

    let mut batch = Batch::default();
    let transfer = |top: &PathBuf, output| Transfer {
        input: PlannedInput {
            endpoint: Endpoint::Path(top.clone()),
            mirrored: "".into(),
            bytes: 0,
        },
        output,
        is_named: named.is_some(),
    };
    if let Some(output) = named.clone() {
        batch.add_archive(transfer(&tops[0], output), &tops);
        return Ok(batch);
    }
    let mut transfers = Vec::new();
    for top in &tops {
        match derive_output(top, outputs.output_dir.as_deref()) {
            Ok(output) => transfers.push(transfer(top, output)),
            Err(error) => batch.failed.push((Endpoint::Path(top.clone()), error)),
        }
    }
    for transfer in without_collisions(transfers, &mut batch.failed) {
        let top = Vec::from_iter(transfer.input.endpoint.path().map(Path::to_owned));
        batch.add_archive(transfer, &top);
    }
    Ok(batch)
}

fn derive_output(top: &Path, folder: Option<&Path>) -> Result<Endpoint> {
    ensure!(
        fs::metadata(top)?.is_dir(),
        "is not a folder; use compress, or name an archive with -o"
    );
    top.file_name().context("has no name to give to its archive; name the output with -o")?;
    let beside = folder.map_or_else(|| top.to_owned(), |folder| folder.join(naming::mirrored(top)));
    let mut name = beside.into_os_string();
    name.push(".tar.cse");
    Ok(Endpoint::Path(name.into()))
}

impl Batch<PlannedArchive> {
    /// Adds the archive of all that is in `tops`, unless nothing of them can be read.
    fn add_archive(&mut self, mut transfer: Transfer, tops: &[PathBuf]) {
        let mut entries = Vec::new();
        tops.iter().for_each(|top| self.search(top, &mut entries));
        if tops.len() > 1 {
            self.drop_repeated_names(&mut entries);
        }
        // An archive may lie in its own folder. Any other file there is an input, and so cannot be replaced.
        if let Some(output) = transfer.output.metadata().ok().and_then(|output| output.id) {
            entries.retain(|entry| entry.state.id != Some(output) || !is_own_output(entry));
        }
        let is_file = |entry: &&TreeEntry| matches!(entry.kind, EntryKind::File);
        self.inputs.extend(entries.iter().filter(is_file).filter_map(|entry| entry.state.id));
        transfer.input.bytes = entries.iter().map(TreeEntry::stream_bytes).sum();
        if !entries.is_empty() {
            let follows_link = tops.iter().any(|top| top.is_symlink() && top.is_dir());
            self.items.push(PlannedArchive { transfer, entries, follows_link });
        }
    }

    /// No symbolic link is followed, except `top` itself if it leads to a folder.
    fn search(&mut self, top: &Path, entries: &mut Vec<TreeEntry>) {
        let is_folder = top.is_dir();
        for found in WalkDir::new(top).follow_root_links(is_folder).sort_by_file_name() {
            let (path, metadata) = match found {
                Ok(found) if found.depth() == 0 && is_folder => (top.into(), fs::metadata(top)),
                Ok(found) if files::is_temporary(found.file_name()) => continue,
                Ok(found) => (found.path().to_owned(), fs::symlink_metadata(found.path())),
                Err(error) => {
                    let (path, error) = walk_error(error, top);
                    // A folder that cannot be listed must not pass for an empty one.
                    entries.pop_if(|entry| entry.path == path);
                    self.failed.push((Endpoint::Path(path), error));
                    continue;
                }
            };
            match metadata.map_err(Into::into).and_then(|metadata| describe(&path, &metadata)) {
                Ok(Some(entry)) => entries.push(entry),
                Ok(None) => self.passed_over.devices.push(Endpoint::Path(path)),
                Err(error) => self.failed.push((Endpoint::Path(path), error)),
            }
        }
    }

    /// Folders that overlap give a file twice, and `a` and `../a` give two files one name.
    fn drop_repeated_names(&mut self, entries: &mut Vec<TreeEntry>) {
        let mut seen = HashMap::new();
        entries.retain(|entry| {
            let (name, is_folder) =
                (naming::mirrored(&entry.path), matches!(entry.kind, EntryKind::Folder));
            let Some(&(id, was_folder)) = seen.get(&name) else {
                return seen.insert(name, (entry.state.id, is_folder)).is_none();
            };
            if id != entry.state.id && !(is_folder && was_folder) {
                let error = anyhow!("another file has the same name in the archive");
                self.failed.push((Endpoint::Path(entry.path.clone()), error));
            }
            false
        });
    }
}

/// `None` for a FIFO, a socket or a device.
fn describe(path: &Path, metadata: &Metadata) -> Result<Option<TreeEntry>> {
    let kind = match metadata.file_type() {
        kind if kind.is_file() => EntryKind::File,
        kind if kind.is_dir() => EntryKind::Folder,
        kind if kind.is_symlink() => {
            EntryKind::Link(platform::link_target(path)?.into(), Access::of_link(metadata))
        }
        _ => return Ok(None),
    };
    let (modified, state) = (metadata.modified()?, FileInfo::at_link(path)?.state());
    Ok(Some(TreeEntry { path: path.into(), kind, modified, state }))
}

/// Whether the file at the output's name is what a redirection has just made, or an earlier archive.
fn is_own_output(entry: &TreeEntry) -> bool {
    let preamble = || pipeline::preamble(stream::Input::File(&File::open(&entry.path).ok()?)).ok();
    matches!(entry.kind, EntryKind::File)
        && (entry.state.length == 0 || preamble().is_some_and(|own| own.format == FileType::Tar))
}
