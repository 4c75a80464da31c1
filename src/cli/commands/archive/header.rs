//! Writes the headers of a member: ustar, after a pax header where ustar's fields are too small.
//!
//! Each byte that differs from the header before costs room in the archive. So owners have numbers and
//! no names, there is no access time, and every pax header has the same name and time.

use std::time::SystemTime;

use tar::{EntryType, Header};

use crate::locate::CopyRole;
use crate::pipeline::archive::{Member, MemberKind};

pub const BLOCK: usize = 512;
/// The length of ustar's fields for a name and for a link's target.
const LONGEST_NAME: usize = 100;
/// The most that eleven octal digits hold.
const LARGEST_NUMBER: u64 = (1 << 33) - 1;

/// Appends the headers to `stream`, which ends with a whole block.
pub fn append(member: &Member, role: CopyRole, stream: &mut Vec<u8>) {
    let (kind, link) = match &member.kind {
        MemberKind::Folder => (EntryType::Directory, &[][..]),
        MemberKind::SymbolicLink(target) => (EntryType::Symlink, &target[..]),
        MemberKind::HardLink(target) => (EntryType::Link, &target[..]),
        MemberKind::File | MemberKind::Other => (EntryType::Regular, &[][..]),
    };
    let name = [&member.path[..], if kind.is_dir() { b"/" } else { b"" }].concat();
    let (sign, time) = match member.modified.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(since) => ("", since),
        Err(before) => ("-", before.duration()),
    };
    let seconds = if sign.is_empty() { time.as_secs().min(LARGEST_NUMBER) } else { 0 };

    let mut records = Vec::new();
    let long_names = [("path", &name[..]), ("linkpath", link)];
    let long_names = long_names.iter().filter(|(_, name)| name.len() > LONGEST_NAME);
    if long_names.clone().any(|(_, name)| str::from_utf8(name).is_err()) {
        record("hdrcharset", b"BINARY", &mut records);
    }
    long_names.for_each(|(key, name)| record(key, name, &mut records));
    if member.bytes > LARGEST_NUMBER {
        record("size", member.bytes.to_string().as_bytes(), &mut records);
    }
    if time.subsec_nanos() > 0 || time.as_secs() != seconds {
        let exact = format!("{sign}{}.{:09}", time.as_secs(), time.subsec_nanos());
        record("mtime", exact.as_bytes(), &mut records);
    }
    role.pax_comment().into_iter().for_each(|comment| record("comment", comment, &mut records));
    if !records.is_empty() {
        put(ustar(EntryType::XHeader, b"PaxHeader", records.len() as u64), stream);
        stream.extend(records);
        stream.resize(stream.len().next_multiple_of(BLOCK), 0);
    }

    let mut header = ustar(kind, &name, member.bytes);
    fill(&mut header.as_old_mut().linkname, link);
    header.set_mode(member.mode);
    header.set_uid(member.owner.0.into());
    header.set_gid(member.owner.1.into());
    header.set_mtime(seconds);
    put(header, stream);
}

/// The name is set as it is. The `tar` crate's own setter would drop a leading `./`.
fn ustar(kind: EntryType, name: &[u8], size: u64) -> Header {
    let mut header = Header::new_ustar();
    fill(&mut header.as_old_mut().name, name);
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header
}

fn fill(field: &mut [u8; LONGEST_NAME], name: &[u8]) {
    field.iter_mut().zip(name).for_each(|(place, &byte)| *place = byte);
}

fn put(mut header: Header, stream: &mut Vec<u8>) {
    header.set_cksum();
    stream.extend(header.as_bytes());
}

/// A pax record opens with its length, which counts its own digits too.
fn record(key: &str, value: &[u8], records: &mut Vec<u8>) {
    let rest = [b" ", key.as_bytes(), b"=", value, b"\n"].concat();
    let with_digits_of = |length: usize| rest.len() + length.to_string().len();
    records.extend(with_digits_of(with_digits_of(rest.len())).to_string().bytes().chain(rest));
}
