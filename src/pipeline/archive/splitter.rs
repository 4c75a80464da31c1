//! Cuts a tar stream into its members as it is written, and keeps no more of it than one header.

use super::Lister;
use super::header::Overrides;
use super::member::{Lost, Member, MemberSink};
use crate::error::{Error, Result};
use crate::packing::encode::tar::{TAR_BLOCK, decimal, is_header};
use std::io::{self, Write};
use std::mem;
use std::ops::Range;
use tar::GnuExtSparseHeader;

/// The most bytes in an extended header, and the most numbers in a sparse file's map.
const LONGEST_EXTENSION: usize = 1 << 22;

/// What the next bytes of the stream are.
#[derive(Default)]
enum Expecting {
    #[default]
    Header,
    /// The content of an extended header of this type, in `buffer` once it has this length.
    Extension(u8, usize),
    /// A tar block that continues the map of an old GNU sparse member. The number is the length of
    /// the member's stored data.
    OldSparseMap(Member, u64),
    /// A tar block of a sparse map in decimal lines, at the start of the member's data. The bytes
    /// are the unfinished line from the previous block.
    SparseMap(Member, u64, Vec<u8>),
    Data(Passing),
}

/// A member that is being passed on.
struct Passing {
    is_wanted: bool,
    /// Where the stored bytes belong in the file, last first. Holes lie between them.
    stretches: Vec<Range<u64>>,
    /// How much of the file the sink has, and its whole length.
    written: u64,
    length: u64,
}

pub struct Splitter<'a> {
    sink: &'a mut dyn MemberSink,
    expecting: Expecting,
    buffer: Vec<u8>,
    /// Bytes to skip before what is expected: padding, and the data of members that are not files.
    skip: u64,
    /// Bytes of the present member that follow its stretches.
    trailing: u64,
    overrides: Overrides,
    /// What global pax headers have said of all later members.
    global: Overrides,
    last_path: Option<Vec<u8>>,
    /// Whether blocks that are no header are skipped without a report, as they are after the end
    /// mark or after damage.
    is_searching: bool,
    /// The first fault of the tar file itself.
    fault: Option<Error>,
    sink_error: Option<Error>,
}

impl<'a> Splitter<'a> {
    pub fn new(sink: &'a mut dyn MemberSink) -> Self {
        Self {
            sink,
            expecting: Expecting::Header,
            buffer: Vec::new(),
            skip: 0,
            trailing: 0,
            overrides: Overrides::default(),
            global: Overrides::default(),
            last_path: None,
            is_searching: false,
            fault: None,
            sink_error: None,
        }
    }

    /// Ends the stream. `restored` is the outcome of decompressing it. Tells the sink of any
    /// members that are missing.
    pub fn finish(mut self, restored: Result<()>) -> Result<()> {
        if let Some(error) = self.sink_error.take() {
            return Err(error);
        }
        let is_whole = matches!(self.expecting, Expecting::Header)
            && (self.is_searching || self.buffer.is_empty());
        let error = match restored {
            Ok(()) if is_whole => return self.fault.map_or(Ok(()), Err),
            Ok(()) => Error::malformed("the tar archive ends within a member"),
            Err(error) => error,
        };
        if let Expecting::Data(Passing { is_wanted: true, .. }) = self.expecting {
            self.sink.end(Err(match &error {
                Error::Damaged(cause) => Error::damaged(cause),
                other => Error::malformed(other),
            }))?;
        }
        self.sink.lost(Lost::Described(&format!("all {}", self.later_members())), &error);
        Err(error)
    }

    fn later_members(&self) -> String {
        let after = |path: &Vec<u8>| format!("members after {}", String::from_utf8_lossy(path));
        self.last_path.as_ref().map_or("members".into(), after)
    }

    /// Consumes some bytes from the front of `bytes`, as far as the next change of state at most.
    fn take(&mut self, bytes: &mut &[u8]) -> Result<()> {
        let mut next = |most: u64| {
            bytes.split_off(..most.min(bytes.len() as u64) as usize).unwrap_or_default()
        };
        if self.skip > 0 {
            self.skip -= next(self.skip).len() as u64;
            return Ok(());
        }
        let needed = match &mut self.expecting {
            Expecting::Data(content) => {
                if let Some(stretch) = content.stretches.last_mut() {
                    let some = next(stretch.end - stretch.start);
                    stretch.start += some.len() as u64;
                    content.written = stretch.start;
                    if content.is_wanted {
                        self.sink.write(some)?;
                    }
                }
                return self.pass_holes();
            }
            Expecting::Extension(_, length) => *length,
            _ => TAR_BLOCK,
        };
        self.buffer.extend(next((needed - self.buffer.len()) as u64));
        if self.buffer.len() < needed {
            return Ok(());
        }
        let (buffer, expecting) = (mem::take(&mut self.buffer), mem::take(&mut self.expecting));
        match self.interpret(expecting, &buffer) {
            Some(Some((member, stored))) => self.begin(member, stored),
            Some(None) => Ok(()),
            None => {
                self.damaged_header();
                Ok(())
            }
        }
    }

    /// Reads a header or what belongs to one, and returns `None` if it is damaged. Once a member's
    /// headers are complete, it returns the member with the length of its data.
    fn interpret(&mut self, expecting: Expecting, bytes: &[u8]) -> Option<Option<(Member, u64)>> {
        let name = || bytes.split(|&byte| byte == 0).next().map(Vec::from);
        match expecting {
            Expecting::Extension(flag, length) => {
                self.skip = padding(length as u64);
                match flag {
                    b'L' => self.overrides.path = name(),
                    b'K' => self.overrides.link = name(),
                    b'g' => {
                        self.global.read_records(bytes)?;
                        self.global.sparse_map.clear();
                        self.overrides = self.global.clone();
                    }
                    _ => self.overrides.read_records(bytes)?,
                }
            }
            Expecting::OldSparseMap(member, stored) => {
                let mut map = GnuExtSparseHeader::new();
                map.as_mut_bytes().copy_from_slice(bytes);
                self.overrides.read_sparse_map(map.sparse())?;
                if !map.is_extended() {
                    return Some(Some((member, stored)));
                }
                self.expecting = Expecting::OldSparseMap(member, stored);
            }
            Expecting::SparseMap(member, stored, mut line) => {
                let (stored, map) =
                    (stored.checked_sub(TAR_BLOCK as u64)?, &mut self.overrides.sparse_map);
                for &byte in bytes {
                    if byte != b'\n' {
                        (line.len() < 20).then(|| line.push(byte))?;
                        continue;
                    }
                    map.push(decimal(&mem::take(&mut line))?);
                    // The first number counts the stretches.
                    if map[0].checked_mul(2)? == map.len() as u64 - 1 {
                        map.remove(0);
                        return Some(Some((member, stored)));
                    }
                }
                self.expecting = Expecting::SparseMap(member, stored, line);
            }
            _ if bytes.iter().all(|&byte| byte == 0) => self.is_searching = true,
            _ if is_header(bytes.try_into().ok()?) => {
                return self.interpret_header(tar::Header::from_byte_slice(bytes));
            }
            _ => return None,
        }
        (self.overrides.sparse_map.len() <= LONGEST_EXTENSION).then_some(None)
    }

    fn interpret_header(&mut self, header: &tar::Header) -> Option<Option<(Member, u64)>> {
        self.is_searching = false;
        let flag = header.entry_type().as_byte();
        if matches!(flag, b'x' | b'X' | b'g' | b'L' | b'K') {
            let length =
                header.entry_size().ok().filter(|&size| size <= LONGEST_EXTENSION as u64)?;
            self.expecting = Expecting::Extension(flag, length as usize);
            return Some(None);
        }
        let (member, stored) = self.overrides.member(header)?;
        self.expecting = if flag == b'S' && header.as_gnu().is_some_and(|gnu| gnu.is_extended()) {
            Expecting::OldSparseMap(member, stored)
        } else if self.overrides.has_map_in_data {
            Expecting::SparseMap(member, stored, Vec::new())
        } else {
            return Some(Some((member, stored)));
        };
        Some(None)
    }

    /// Reports damage once, and goes on to look for the next header, as tar does.
    fn damaged_header(&mut self) {
        (self.expecting, self.overrides) = (Expecting::Header, self.global.clone());
        if !mem::replace(&mut self.is_searching, true) {
            let error = Error::malformed("a header of the tar archive is damaged");
            self.sink.lost(Lost::Described(&format!("some {}", self.later_members())), &error);
            self.fault.get_or_insert(error);
        }
    }

    fn begin(&mut self, member: Member, stored: u64) -> Result<()> {
        let map = mem::replace(&mut self.overrides, self.global.clone()).sparse_map;
        let (mut stretches, mut end, mut trailing) = (Vec::new(), 0, Some(stored));
        for &[offset, length] in map.as_chunks().0 {
            let is_in_order = offset >= end;
            end = offset.saturating_add(length);
            let fits = is_in_order && end <= member.bytes;
            trailing = trailing.and_then(|left| left.checked_sub(length)).filter(|_| fits);
            stretches.push(offset..end);
        }
        stretches.reverse();
        self.last_path = Some(member.path.clone());
        let Some(trailing) = trailing else {
            let error = Error::malformed("the map of a sparse file in the tar archive is damaged");
            self.sink.lost(Lost::Member(&member), &error);
            self.fault.get_or_insert(error);
            self.skip = stored.saturating_add(padding(stored));
            return Ok(());
        };
        self.trailing = trailing.saturating_add(padding(stored));
        let is_wanted = self.sink.may_want(&member) && self.sink.wants(&member);
        if is_wanted {
            self.sink.begin(&member)?;
        }
        self.expecting =
            Expecting::Data(Passing { is_wanted, stretches, written: 0, length: member.bytes });
        self.pass_holes()
    }

    /// Gives the sink zeros up to the next stored byte. If there is none, ends the member.
    fn pass_holes(&mut self) -> Result<()> {
        static ZEROS: [u8; 1 << 14] = [0; _];
        let Expecting::Data(content) = &mut self.expecting else { return Ok(()) };
        while content.stretches.pop_if(|stretch| stretch.is_empty()).is_some() {}
        let next = content.stretches.last().map_or(content.length, |stretch| stretch.start);
        while content.is_wanted && content.written < next {
            let count = (next - content.written).min(ZEROS.len() as u64);
            self.sink.write(&ZEROS[..count as usize])?;
            content.written += count;
        }
        if content.stretches.is_empty() {
            let is_wanted = content.is_wanted;
            (self.expecting, self.skip) = (Expecting::Header, self.trailing);
            if is_wanted {
                self.sink.end(Ok(()))?;
            }
        }
        Ok(())
    }
}

/// Parses the headers of one member, extended ones included. `None` unless they describe exactly one.
pub fn describe(headers: &[u8]) -> Option<Member> {
    let mut members = Vec::new();
    let mut note = |member: &Member| {
        members.push(member.clone());
        Ok(())
    };
    Splitter::new(&mut Lister { visit: &mut note, visited: Ok(()) }).write_all(headers).ok()?;
    members.pop().filter(|_| members.is_empty())
}

/// The bytes that fill the last block of so much data.
fn padding(length: u64) -> u64 {
    length.wrapping_neg() % TAR_BLOCK as u64
}

impl Write for Splitter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut rest = bytes;
        while self.sink_error.is_none() && !rest.is_empty() {
            self.sink_error = self.take(&mut rest).err();
        }
        // `finish` gives the sink's own error in place of this one.
        self.sink_error.as_ref().map_or(Ok(bytes.len()), |_| Err(io::ErrorKind::Other.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
