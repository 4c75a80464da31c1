//! ZIP and ZIP64, and so office documents, e-books and `.npz`. Each stored or deflated member is
//! located as a file of its own.
//!
//! The members are found by their local headers, from front to back, and the central directory is
//! never read. So an archive streams, and one whose directory makes members overlap costs no more
//! than any other. Only a self-extracting archive is found from its end.

use super::find::Find;
use super::locator::{Locator, truncated};
use super::sniff::{FileKind, GZIP, SNIFFED};
use crate::error::{Error, Result};
use crate::packing::Step;
use crate::packing::deflate::Wrapper;
use crate::picture::Extra;
use crate::stream::{ByteOrder, CHUNK, View};
use flate2::read::DeflateDecoder;
use std::io::Read;

/// The four bytes that open a record.
type Signature = [u8; 4];
const LOCAL_HEADER: Signature = *b"PK\x03\x04";
const CENTRAL_HEADER: Signature = *b"PK\x01\x02";
const END_RECORD: Signature = *b"PK\x05\x06";

/// The length of a local header, without its name and its extra fields.
const HEADER_BYTES: usize = 30;
const ZIP64_FIELD: u64 = 1;

// The flags of a member.
const ENCRYPTED: u64 = 1;
const HAS_DESCRIPTOR: u64 = 1 << 3;

// Its methods.
const STORED: u64 = 0;
const DEFLATED: u64 = 8;

/// Locates what a member holds.
type LocateMember = fn(&mut Locator, View) -> Result<()>;

pub fn is_zip(start: &[u8]) -> bool {
    start.starts_with(&LOCAL_HEADER) || start.starts_with(&END_RECORD)
}

/// Where the members start, if the file is a program or a script with an archive at its end. They are
/// not searched for, since a program that unpacks them has their signatures among its constants.
pub fn start_behind_program(file: View) -> Result<Option<u64>> {
    const END_BYTES: usize = 22;
    const LONGEST_COMMENT: usize = 65535;
    if !matches!(
        file.read(0, 4)?[..],
        [b'M', b'Z', ..] | [b'#', b'!', ..] | [0x7f, b'E', b'L', b'F']
    ) {
        return Ok(None);
    }
    let tail_start = file.length()?.saturating_sub((END_BYTES + LONGEST_COMMENT) as u64);
    let tail = file.read(tail_start, END_BYTES + LONGEST_COMMENT)?;
    let Some(end) = tail.windows(END_BYTES).rposition(|record| record.starts_with(&END_RECORD))
    else {
        return Ok(None);
    };
    let [length, stated] = [12, 16].map(|at| ByteOrder::Little.number(&tail[end + at..][..4]));
    let directory = (tail_start + end as u64).saturating_sub(length);
    let Some(first) = file.array::<46>(directory)?.filter(|it| it.starts_with(&CENTRAL_HEADER))
    else {
        return Ok(None);
    };
    // Offsets may count from the start of the file or of the archive, and the directory's own shows which.
    let start = (directory + ByteOrder::Little.number(&first[42..])).saturating_sub(stated);
    Ok((file.array(start)? == Some(LOCAL_HEADER)).then_some(start))
}

pub fn locate(locator: &mut Locator, file: View, locate_member: LocateMember) -> Result<()> {
    locator.note(Extra::OtherContent);
    let (mut offset, mut has_ended) = (start_behind_program(file)?.unwrap_or(0), false);
    // Members are looked for after anything: there may be gaps, and archives may be concatenated.
    while let Some((start, signature)) = next_record(file, offset)? {
        offset = start + signature.len() as u64;
        has_ended |= signature == END_RECORD;
        if signature == LOCAL_HEADER
            && let Some(member) = Member::at(file, start)?
        {
            member.locate(locator, file, locate_member)?;
            offset = member.start.saturating_add(member.length);
        }
        locator.pass(file, offset)?;
    }
    if has_ended {
        Ok(())
    } else {
        Err(truncated("the ZIP archive ends before its directory does"))
    }
}

/// The first local header, central header or end record from `start` on.
fn next_record(file: View, start: u64) -> Result<Option<(u64, Signature)>> {
    let (mut offset, mut bytes) = (start, Vec::new());
    loop {
        // Reads grow with the distance, so that a record that is near costs little.
        let wanted = (offset - start).clamp(128, CHUNK as u64) as usize;
        file.read_into(offset, wanted, &mut bytes)?;
        for (at, window) in bytes.windows(4).enumerate() {
            if let Ok(signature @ (LOCAL_HEADER | CENTRAL_HEADER | END_RECORD)) = window.try_into()
            {
                return Ok(Some((offset + at as u64, signature)));
            }
        }
        if bytes.len() < wanted {
            return Ok(None);
        }
        offset += wanted as u64 - 3;
    }
}

struct Member {
    is_encrypted: bool,
    method: u64,
    /// Where its packed data lie. The length may reach past the file.
    start: u64,
    length: u64,
}

impl Member {
    /// Reads the local header at `offset`, if it is all there.
    fn at(file: View, offset: u64) -> Result<Option<Self>> {
        let Some(header) = file.array::<HEADER_BYTES>(offset)? else { return Ok(None) };
        let field = |at: usize, bytes: usize| ByteOrder::Little.number(&header[at..at + bytes]);
        let (flags, method, extra_length) = (field(6, 2), field(8, 2), field(28, 2));
        let extra_start = offset + HEADER_BYTES as u64 + field(26, 2);
        let start = extra_start + extra_length;
        let mut length = field(18, 4);
        if length == u64::from(u32::MAX) {
            length = zip64_length(&file.read(extra_start, extra_length as usize)?).unwrap_or(0);
        }
        if length == 0 && flags & HAS_DESCRIPTOR != 0 {
            length = length_by_descriptor(file.after(start))?;
        }
        Ok(Some(Self { is_encrypted: flags & ENCRYPTED != 0, method, start, length }))
    }

    fn locate(&self, locator: &mut Locator, file: View, locate_member: LocateMember) -> Result<()> {
        let data = file.after(self.start).slice(0..self.length);
        let step = Step::Deflate(Wrapper::Raw);
        match self.method {
            _ if self.length == 0 => {}
            _ if self.is_encrypted => locator.remark("a ZIP member is encrypted"),
            STORED => locator.member(|locator| locate_member(locator, data))?,
            DEFLATED if may_hold_images(data)? => locator.tolerantly(|locator| {
                let fault = locator.open(data, step, locate_member)?.fault;
                fault.map_or(Ok(()), |cause| {
                    Err(Error::Malformed(format!(
                        "a ZIP member is not inflated to its end: {cause}"
                    )))
                })
            })?,
            DEFLATED => {
                _ = locator.found(data, vec![Find::Stream { extent: 0..self.length, step }])?
            }
            method => locator.remark(format!(
                "a ZIP member is packed by method {method}, and neither stored nor deflated"
            )),
        }
        Ok(())
    }
}

/// The packed length in the ZIP64 field among a local header's extra fields. It follows the plain length.
fn zip64_length(mut fields: &[u8]) -> Option<u64> {
    loop {
        let (header, rest) = fields.split_first_chunk::<4>()?;
        let [tag, length] = [&header[..2], &header[2..]].map(|half| ByteOrder::Little.number(half));
        let data;
        (data, fields) = rest.split_at_checked(length as usize)?;
        if tag == ZIP64_FIELD {
            return Some(ByteOrder::Little.number(data.get(8..16).or(data.get(..8))?));
        }
    }
}

/// The length of data that were streamed, and so are followed by a *descriptor*: a signature or none, a
/// checksum, and the packed and the plain length in 4 or 8 bytes each. The next record ends the
/// descriptor. A record within the data, as of a stored archive, follows none that states its own place.
fn length_by_descriptor(data: View) -> Result<u64> {
    let mut offset = 0;
    while let Some((end, signature)) = next_record(data, offset)? {
        for width in [4, 8] {
            let Some(checksum) = end.checked_sub(4 + 2 * width) else { break };
            let stated = ByteOrder::Little.number(&data.read(checksum + 4, width as usize)?);
            if matches!(checksum.checked_sub(stated), Some(0 | 4)) {
                return Ok(stated);
            }
        }
        offset = end + signature.len() as u64;
    }
    Ok(u64::MAX)
}

/// Whether a deflated member starts like a file that has a locator.
fn may_hold_images(data: View) -> Result<bool> {
    let mut start = Vec::new();
    // Whatever comes before a fault in the stream is enough to go by.
    _ = DeflateDecoder::new(&data.read(0, 4 * SNIFFED)?[..])
        .take(SNIFFED as u64)
        .read_to_end(&mut start);
    Ok(start.starts_with(GZIP) || FileKind::of(&start).format().is_ok())
}
