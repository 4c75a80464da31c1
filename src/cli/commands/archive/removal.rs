//! `archive --rm`: removes what an archive holds, and nothing else.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{ErrorKind, Read};

use anyhow::{Context, Result, bail, ensure};

use crate::cli::escape;
use crate::cli::files::Endpoint;
use crate::cli::plan::{EntryKind, TreeEntry};
use crate::cli::platform::{self, FileInfo};
use crate::cli::report::Console;
use crate::pipeline::archive::{self, Lost, Member, MemberKind, MemberSink};
use crate::pipeline::{Job, Options};
use crate::{error, stream};

/// Removes each entry that is unchanged, and each folder that is then empty. Returns whether all went.
///
/// `held` is in the archive's order, and is removed backwards. A hard link therefore goes before the
/// file that it refers to, and [`find_all`] can still check whatever a stopped run has left.
pub fn remove(held: &[&TreeEntry], console: &Console, warnings: &mut Vec<String>) -> bool {
    let (mut folders, files): (Vec<&TreeEntry>, Vec<_>) =
        held.iter().partition(|entry| matches!(entry.kind, EntryKind::Folder));
    folders.sort_by(|one, other| one.path.cmp(&other.path));
    let (mut has_removed_all, mut last_kept) = (true, None);
    for entry in files.into_iter().rev().chain(folders.into_iter().rev()) {
        match remove_entry(entry) {
            Ok(true) => continue,
            // Of a folder that is kept and all those above it, only the first is named.
            Ok(false) => {
                if !last_kept.is_some_and(|kept: &TreeEntry| kept.path.starts_with(&entry.path)) {
                    let folder = escape::path(&entry.path);
                    warnings.push(format!("{folder} is kept, as it holds more than the archive"));
                }
                last_kept = Some(entry);
            }
            Err(error) => {
                let endpoint = Endpoint::Path(entry.path.clone());
                console.failure(&endpoint, None, error.context("not removed"));
            }
        }
        has_removed_all = false;
    }
    has_removed_all
}

/// False for a folder that is not empty.
fn remove_entry(entry: &TreeEntry) -> Result<bool> {
    if !matches!(entry.kind, EntryKind::Folder) {
        let now = FileInfo::at_link(&entry.path)?;
        ensure!(entry.state.is_unchanged(&now), "it changed after it was read");
        platform::remove_file(&entry.path)?;
    } else if entry.path.file_name().is_some() {
        match fs::remove_dir(&entry.path) {
            Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => return Ok(false),
            removed => removed?,
        }
    }
    Ok(true)
}

/// Fails unless an archive that was already there is sound and holds every entry. Returns the entries
/// in its order.
pub fn find_all<'a>(
    entries: &'a [TreeEntry],
    archive: &File,
    options: &Options,
) -> Result<Vec<&'a TreeEntry>> {
    let indices = entries.iter().zip(0..).map(|(entry, index)| (entry.member_name(), index));
    let mut comparer = Comparer {
        entries,
        indices: indices.collect(),
        found_at: vec![None; entries.len()],
        members: 0,
        current: None,
    };
    archive::restore_members(stream::Input::File(archive), &mut comparer, Job::new(options))?;
    if let Some(index) = comparer.found_at.iter().position(Option::is_none) {
        bail!("{} is not in it as it is now", escape::path(&entries[index].path));
    }
    let mut held = Vec::from_iter(comparer.found_at.into_iter().zip(entries));
    held.sort_by_key(|&(turn, _)| turn);
    Ok(held.into_iter().map(|(_, entry)| entry).collect())
}

/// Compares the members of an archive with the entries of the same names.
struct Comparer<'a> {
    entries: &'a [TreeEntry],
    indices: HashMap<Vec<u8>, usize>,
    /// For each entry, the number of the member that equals it.
    found_at: Vec<Option<u64>>,
    members: u64,
    /// The entry that has equalled its member so far, and its file if bytes are being compared.
    current: Option<(usize, Option<File>)>,
}

impl Comparer<'_> {
    /// Fails unless the entry equals the member in all but a file's bytes, for which it opens the file.
    fn compare(&self, entry: &TreeEntry, member: &Member) -> Result<Option<File>> {
        match (&entry.kind, &member.kind) {
            (EntryKind::File, MemberKind::File) if entry.state.length == member.bytes => {
                ensure!(entry.state.is_unchanged(&FileInfo::at_link(&entry.path)?));
                return Ok(Some(File::open(&entry.path)?));
            }
            (EntryKind::File, MemberKind::HardLink(target)) => {
                let first = *self.indices.get(target).context("its first name is gone")?;
                let is_same =
                    entry.state.id.is_some() && entry.state.id == self.entries[first].state.id;
                ensure!(is_same && self.found_at[first].is_some());
            }
            (EntryKind::Link(own, _), MemberKind::SymbolicLink(target)) => {
                ensure!(**own == **target)
            }
            (EntryKind::Folder, MemberKind::Folder) => {}
            _ => bail!("differs in kind or length"),
        }
        Ok(None)
    }
}

impl MemberSink for Comparer<'_> {
    /// Members that are no longer on disk are wanted too, so that all of the archive is checked.
    fn wants(&mut self, _: &Member) -> bool {
        true
    }

    fn begin(&mut self, member: &Member) -> error::Result<()> {
        self.members += 1;
        self.current = self.indices.get(&member.path).copied().and_then(|index| {
            // Of two members with one name, the later is the one that is extracted.
            self.found_at[index] = None;
            Some((index, self.compare(&self.entries[index], member).ok()?))
        });
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> error::Result<()> {
        if let Some((_, Some(file))) = &mut self.current {
            let mut own = vec![0; bytes.len()];
            if file.read_exact(&mut own).is_err() || own != bytes {
                self.current = None;
            }
        }
        Ok(())
    }

    fn end(&mut self, outcome: error::Result<()>) -> error::Result<()> {
        if let Some((index, _)) = self.current.take() {
            self.found_at[index] = Some(self.members);
        }
        outcome
    }

    fn lost(&mut self, _: Lost, _: &error::Error) {}
}
