//! Reads the headers of a tar member: V7, ustar, GNU's long names and sparse maps, and pax records.

use super::member::{Member, MemberKind};
use crate::packing::encode::tar::{decimal, pax_records};
use std::time::{Duration, SystemTime};
use tar::{GnuSparseHeader, Header};

/// What extended headers have said, in place of the fields of the next member's own header.
#[derive(Clone, Default)]
pub struct Overrides {
    pub path: Option<Vec<u8>>,
    pub link: Option<Vec<u8>>,
    size: Option<u64>,
    modified: Option<SystemTime>,
    user: Option<u64>,
    group: Option<u64>,
    sparse_path: Option<Vec<u8>>,
    /// The length of a sparse file with its holes.
    sparse_size: Option<u64>,
    /// The offset and the length of each stretch of a sparse file that is stored, in turn.
    pub sparse_map: Vec<u64>,
    /// Whether that map opens the member's data, as in version 1.0 of GNU's sparse format.
    pub has_map_in_data: bool,
}

impl Overrides {
    /// Takes in the records of a pax header. `None` if they are malformed.
    pub fn read_records(&mut self, records: &[u8]) -> Option<()> {
        for record in pax_records(records) {
            let (key, value) = record?;
            match key {
                _ if value.is_empty() => {}
                b"path" => self.path = Some(value.into()),
                b"linkpath" => self.link = Some(value.into()),
                b"size" => self.size = Some(decimal(value)?),
                b"mtime" => self.modified = pax_time(value),
                b"uid" => self.user = decimal(value),
                b"gid" => self.group = decimal(value),
                b"GNU.sparse.name" => self.sparse_path = Some(value.into()),
                b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.sparse_size = decimal(value),
                b"GNU.sparse.major" => self.has_map_in_data = value == b"1",
                b"GNU.sparse.map" | b"GNU.sparse.offset" | b"GNU.sparse.numbytes" => {
                    for number in value.split(|&byte| byte == b',') {
                        self.sparse_map.push(decimal(number)?);
                    }
                }
                _ => {}
            }
        }
        Some(())
    }

    /// Takes in a part of the map of GNU's old sparse format.
    pub fn read_sparse_map(&mut self, stretches: &[GnuSparseHeader]) -> Option<()> {
        for stretch in stretches.iter().filter(|stretch| !stretch.is_empty()) {
            self.sparse_map.extend([stretch.offset().ok()?, stretch.length().ok()?]);
        }
        Some(())
    }

    /// The member that `header` describes, and how many bytes of data follow in the archive.
    pub fn member(&mut self, header: &Header) -> Option<(Member, u64)> {
        let flag = header.entry_type().as_byte();
        if let (b'S', Some(gnu)) = (flag, header.as_gnu()) {
            self.sparse_size = Some(gnu.real_size().ok()?);
            self.read_sparse_map(&gnu.sparse)?;
        }
        let path = self.sparse_path.take().or(self.path.take());
        let mut path = path.unwrap_or_else(|| header.path_bytes().into());
        let link = self.link.take().or(header.link_name_bytes().map(Vec::from)).unwrap_or_default();
        let kind = match flag {
            b'0' if path.ends_with(b"/") => MemberKind::Folder,
            b'0' | b'7' | b'S' => MemberKind::File,
            b'1' => MemberKind::HardLink(link),
            b'2' => MemberKind::SymbolicLink(link),
            b'5' | b'D' => MemberKind::Folder,
            _ => MemberKind::Other,
        };
        while path.len() > 1 && path.ends_with(b"/") {
            path.pop();
        }
        // Links, devices, folders and FIFOs have no data, whatever size they state.
        let stored = match flag {
            b'1'..=b'6' => 0,
            _ => self.size.or(header.entry_size().ok())?,
        };
        let id = |number: Option<u64>| number.and_then(|id| id.try_into().ok()).unwrap_or(0);
        // A time before 1970 is stored in two's complement.
        let seconds = header.mtime().unwrap_or(0) as i64;
        let own_time = || time(seconds < 0, Duration::from_secs(seconds.unsigned_abs()));
        let member = Member {
            path,
            bytes: if kind == MemberKind::File { self.sparse_size.unwrap_or(stored) } else { 0 },
            kind,
            mode: header.mode().unwrap_or(0o600) & 0o7777,
            owner: (id(self.user.or(header.uid().ok())), id(self.group.or(header.gid().ok()))),
            modified: self.modified.or_else(own_time).unwrap_or(SystemTime::UNIX_EPOCH),
            pages: Vec::new(),
        };
        if self.sparse_size.is_none() {
            (self.sparse_map, self.has_map_in_data) = (vec![0, member.bytes], false);
        }
        Some((member, stored))
    }
}

/// Seconds since 1970, with a sign and a fraction or without.
fn pax_time(text: &[u8]) -> Option<SystemTime> {
    let digits = str::from_utf8(text.strip_prefix(b"-").unwrap_or(text)).ok()?;
    let (seconds, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let nanoseconds = format!("{fraction:0<9.9}").parse().ok()?;
    time(text.starts_with(b"-"), Duration::new(seconds.parse().ok()?, nanoseconds))
}

fn time(is_before_1970: bool, distance: Duration) -> Option<SystemTime> {
    let epoch = SystemTime::UNIX_EPOCH;
    if is_before_1970 { epoch.checked_sub(distance) } else { epoch.checked_add(distance) }
}
