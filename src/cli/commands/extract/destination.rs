//! The folder that members are extracted into, and that nothing may leave.
//!
//! A member's path may hold only plain names, and every folder on it must be a real one. No symbolic
//! link is ever followed, whether this archive made it or it was there before. Nor is a folder ever
//! replaced, so one that has been checked stays safe.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Error, Result, ensure};

use crate::cli::escape;
use crate::cli::platform::{self, Access};

/// All paths that its methods take are relative to it.
pub struct Destination {
    root: PathBuf,
    /// The folder that was last found or made to be a real one, with all above it.
    checked: Option<PathBuf>,
    /// The folders that get their modes and times at the end. Those that this run makes are private until
    /// then, since the archive may describe a folder only after its files.
    unfinished: BTreeSet<PathBuf>,
    described: HashMap<PathBuf, (Access, SystemTime)>,
}

impl Destination {
    /// An empty `root` is the current folder.
    pub fn new(root: PathBuf) -> Self {
        Self { root, checked: None, unfinished: BTreeSet::new(), described: HashMap::new() }
    }

    pub fn path_of(&self, member: &Path) -> PathBuf {
        self.root.join(member)
    }

    /// Makes the folders above a file or a link, and returns its full path.
    pub fn make_way(&mut self, member: &Path) -> Result<PathBuf> {
        check_name(member)?;
        self.make_folder(member.parent().context("has no name")?, false)?;
        Ok(self.path_of(member))
    }

    /// Makes a folder and those above it. One that exists keeps its mode and time, unless it is to be
    /// `replaced`, or a stopped run has left it unfinished.
    pub fn make_folder(&mut self, folder: &Path, is_replaced: bool) -> Result<()> {
        check_name(folder)?;
        if self.checked.is_none() {
            self.make_root()
                .with_context(|| format!("cannot make {}", escape::path(&self.root)))?;
        }
        let checked = self.checked.get_or_insert_default();
        let mut path = PathBuf::new();
        for name in folder {
            path.push(name);
            if !checked.starts_with(&path) && enter(&self.root.join(&path))? {
                self.unfinished.insert(path.clone());
            }
        }
        if is_replaced && folder.file_name().is_some() {
            self.unfinished.insert(path.clone());
        }
        *checked = path;
        Ok(())
    }

    /// The user named the root, so it may be a link.
    fn make_root(&mut self) -> Result<()> {
        if !self.root.as_os_str().is_empty() && (!self.root.is_dir() || !self.root.is_symlink()) {
            self.root.parent().map_or(Ok(()), fs::create_dir_all)?;
            if enter(&self.root)? {
                self.unfinished.insert(PathBuf::new());
            }
        }
        Ok(())
    }

    /// Notes what the archive says of a folder, in case this run makes it.
    pub fn describe(&mut self, folder: PathBuf, access: Access, modified: SystemTime) {
        self.described.insert(folder, (access, modified));
    }

    /// Gives each unfinished folder its mode and time, the deepest first, and returns those that failed.
    /// One that the archive does not describe gets the default mode. If the archive `is_damaged`, it
    /// stays private instead: it may have been so.
    pub fn finish(self, is_damaged: bool) -> Vec<(PathBuf, Error)> {
        let finish = |folder: &PathBuf| -> io::Result<()> {
            let path = self.path_of(folder);
            match self.described.get(folder) {
                Some(&(access, modified)) => {
                    let folder = platform::open_folder(&path, true)?;
                    let dated = folder.set_modified(modified);
                    access.apply(&folder).and(dated)
                }
                None => platform::finish_folder(&path, is_damaged && folder.file_name().is_some()),
            }
        };
        let failure = |folder: &PathBuf| Some((self.path_of(folder), finish(folder).err()?.into()));
        self.unfinished.iter().rev().filter_map(failure).collect()
    }
}

fn check_name(member: &Path) -> Result<()> {
    let is_plain = |part| matches!(part, Component::Normal(name) if platform::is_plain_name(name));
    ensure!(
        member.components().all(is_plain),
        "not extracted, as its name could lead out of the folder"
    );
    Ok(())
}

/// Makes a folder, or checks that a real one is there. Returns whether it is unfinished.
fn enter(path: &Path) -> Result<bool> {
    match platform::create_unfinished_folder(path) {
        Ok(()) => return Ok(true),
        Err(error) if error.kind() == ErrorKind::AlreadyExists || path.is_dir() => {}
        Err(error) => return Err(Error::from(error).context(escape::path(path))),
    }
    let existing = fs::symlink_metadata(path)?;
    let kind = if existing.is_symlink() { "a symbolic link" } else { "a file" };
    ensure!(existing.is_dir(), "not extracted, as {} is {kind} and no folder", escape::path(path));
    Ok(platform::is_unfinished_folder(&existing))
}
