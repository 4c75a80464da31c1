//! Reads files, links and folders as one tar stream.
//!
//! The stream stays well-formed whatever happens to the files. One that cannot be read, or that has
//! changed since its folder was searched, is reported and left out. Only a large file can fail after
//! its header has gone out; the rest of its member is then zeros.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{self, Cursor, Read};

use anyhow::{Error, Result, ensure};

use super::header::{self, BLOCK};
use crate::cli::files::Endpoint;
use crate::cli::plan::{EntryKind, TreeEntry};
use crate::cli::platform::{self, Access, FileId, FileInfo};
use crate::cli::report::Console;
use crate::locate::CopyRole;
use crate::pipeline::archive::{Member, MemberKind};

/// A file is read in pieces of this size. One that fits in a piece is checked before any of it is sent.
const PIECE: u64 = 4 << 20;
const CHANGED: &str = "changed while it was being archived";

pub struct TarStream<'a> {
    entries: std::slice::Iter<'a, (&'a TreeEntry, CopyRole)>,
    console: &'a Console<'a>,
    /// The bytes that are next in the stream.
    ready: Cursor<Vec<u8>>,
    large_file: Option<LargeFile<'a>>,
    /// For each file with several names, the name under which the stream has its bytes.
    first_names: HashMap<FileId, &'a TreeEntry>,
    has_ended: bool,
    contents: Contents<'a>,
}

/// What went into a stream.
#[derive(Default)]
pub struct Contents<'a> {
    /// The entries that it holds whole, in its order.
    pub held: Vec<&'a TreeEntry>,
    pub has_failures: bool,
    pub file_bytes: u64,
    /// Who may use each of the files and folders.
    pub accesses: BTreeSet<Access>,
}

struct LargeFile<'a> {
    entry: &'a TreeEntry,
    /// `None` once reading it has failed.
    file: Option<File>,
    left: u64,
}

impl<'a> TarStream<'a> {
    pub fn new(entries: &'a [(&'a TreeEntry, CopyRole)], console: &'a Console<'a>) -> Self {
        let (ready, large_file, first_names, contents) = Default::default();
        let entries = entries.iter();
        Self { entries, console, ready, large_file, first_names, has_ended: false, contents }
    }

    pub fn finish(self) -> Contents<'a> {
        self.contents
    }

    /// Puts the next bytes of the stream into `bytes`. It may have none to give for an entry that fails.
    fn produce(&mut self, bytes: &mut Vec<u8>) {
        if let Some(large_file) = self.large_file.take() {
            self.next_piece(large_file, bytes);
        } else if let Some(&(entry, role)) = self.entries.next() {
            if let Err(error) = self.begin(entry, role, bytes) {
                bytes.clear();
                self.fail(entry, error.context("left out"));
            }
        } else {
            bytes.resize(2 * BLOCK, 0);
            self.has_ended = true;
        }
        bytes.resize(bytes.len().next_multiple_of(BLOCK), 0);
    }

    /// Gives the headers of an entry, and the first piece of a file.
    fn begin(&mut self, entry: &'a TreeEntry, role: CopyRole, bytes: &mut Vec<u8>) -> Result<()> {
        let mut put_header = |kind, access: Access| {
            let member = Member {
                path: entry.member_name(),
                bytes: if kind == MemberKind::File { entry.state.length } else { 0 },
                kind,
                mode: access.mode,
                owner: access.owner.unwrap_or_default(),
                modified: entry.modified,
                pages: Vec::new(),
            };
            header::append(&member, role, bytes);
        };
        match &entry.kind {
            EntryKind::Link(target, access) => {
                put_header(MemberKind::SymbolicLink(target.to_vec()), *access);
            }
            EntryKind::Folder => {
                let access = Access::of(&platform::open_folder(&entry.path, false)?)?;
                put_header(MemberKind::Folder, access);
                self.contents.accesses.insert(access.through_folder());
            }
            EntryKind::File => {
                // Checked before it is opened too, since to open a FIFO would wait for ever.
                ensure!(entry.state.is_unchanged(&FileInfo::at_link(&entry.path)?), CHANGED);
                let file = File::open(&entry.path)?;
                let access = Access::of(&file)?;
                self.contents.accesses.insert(access);
                if let Some(first) = entry.state.id.and_then(|id| self.first_names.get(&id)) {
                    put_header(MemberKind::HardLink(first.member_name()), access);
                } else {
                    put_header(MemberKind::File, access);
                    let left = read_piece(entry, &file, entry.state.length, bytes)?;
                    self.contents.file_bytes += entry.state.length;
                    self.go_on(LargeFile { entry, file: Some(file), left });
                    return Ok(());
                }
            }
        }
        self.contents.held.push(entry);
        Ok(())
    }

    fn next_piece(&mut self, mut large: LargeFile<'a>, bytes: &mut Vec<u8>) {
        let read = large.file.as_ref().map(|file| read_piece(large.entry, file, large.left, bytes));
        if let Some(Err(error)) = read {
            bytes.clear();
            large.file = None;
            self.fail(large.entry, error.context("its copy in the archive ends in zeros"));
        }
        let length = large.left.min(PIECE);
        bytes.resize(length as usize, 0);
        self.go_on(LargeFile { left: large.left - length, ..large });
    }

    /// Keeps a file for its next piece, or records that the stream holds all of it.
    fn go_on(&mut self, large: LargeFile<'a>) {
        let LargeFile { entry, .. } = large;
        if large.left > 0 {
            self.large_file = Some(large);
        } else if large.file.is_some() {
            self.contents.held.push(entry);
            self.first_names.extend(entry.state.shared_id().map(|id| (id, entry)));
        }
    }

    fn fail(&mut self, entry: &TreeEntry, error: Error) {
        self.contents.has_failures = true;
        self.console.failure(&Endpoint::Path(entry.path.clone()), None, error);
    }
}

/// Appends the next piece of a file that has `left` bytes to go, and returns how many then remain.
fn read_piece(entry: &TreeEntry, file: &File, left: u64, bytes: &mut Vec<u8>) -> Result<u64> {
    let length = left.min(PIECE);
    bytes.reserve(length as usize + BLOCK);
    // Asking for a byte more at the end shows a file that is longer than it claims, as those in /proc are.
    let read = file.take(length + u64::from(length == left)).read_to_end(bytes)?;
    ensure!(read as u64 == length && entry.state.is_unchanged(&FileInfo::of(file)?), CHANGED);
    Ok(left - length)
}

impl Read for TarStream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 && !self.has_ended {
            let mut bytes = std::mem::take(&mut self.ready).into_inner();
            bytes.clear();
            self.produce(&mut bytes);
            self.ready = Cursor::new(bytes);
        }
        self.ready.read(buffer)
    }
}
