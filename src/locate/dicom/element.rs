//! The header of a data element: its tag, its value representation (VR) and its length.

use crate::error::Result;
use crate::stream::{ByteOrder, View};
use std::fmt;

/// A group and an element in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag(pub u16, pub u16);

pub const ITEM: Tag = Tag(0xfffe, 0xe000);
pub const ITEM_END: Tag = Tag(0xfffe, 0xe00d);
pub const SEQUENCE_END: Tag = Tag(0xfffe, 0xe0dd);
pub const META_GROUP: u16 = 2;

const UNDEFINED_LENGTH: u64 = 0xffff_ffff;
const LONGEST_HEADER: usize = 12;
/// The VRs whose length has two bytes. The standard gives four to any that it adds.
const SHORT_VRS: &[u8] = b"AEASATCSDADSDTFDFLISLOLTPNSHSLSSSTTMUIULUS";
const LONG_VRS: &[u8] = b"OBODOFOLOVOWSQSVUCUNURUTUV";

impl fmt::Display for Tag {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        write!(text, "({:04X},{:04X})", self.0, self.1)
    }
}

/// How the elements of a data set are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Syntax {
    pub order: ByteOrder,
    pub is_explicit: bool,
}

impl Syntax {
    pub const IMPLICIT: Self = Self { order: ByteOrder::Little, is_explicit: false };
    pub const EXPLICIT: Self = Self { order: ByteOrder::Little, is_explicit: true };

    /// Guesses the syntax from a data set's first element, because files often name the wrong one.
    /// The first group number is below 256, which shows the byte order.
    pub fn of(start: &[u8]) -> Self {
        let order =
            if matches!(start, [0, 1..=255, ..]) { ByteOrder::Big } else { ByteOrder::Little };
        Self { order, is_explicit: start.get(4..6).is_some_and(is_vr) }
    }
}

fn is_among(vrs: &[u8], name: &[u8]) -> bool {
    vrs.chunks(2).any(|vr| vr == name)
}

fn is_vr(name: &[u8]) -> bool {
    is_among(SHORT_VRS, name) || is_among(LONG_VRS, name)
}

#[derive(Clone, Copy)]
pub struct Element {
    pub tag: Tag,
    pub vr: Option<[u8; 2]>,
    /// Where its value starts.
    pub start: u64,
    /// None if a delimiter ends the value.
    pub length: Option<u64>,
}

impl Element {
    /// Parses the header at the start of `bytes`, which lie at `offset`. `None` if they end within it.
    pub fn parse(bytes: &[u8], offset: u64, syntax: Syntax) -> Option<Self> {
        let number =
            |at: usize, length: usize| Some(syntax.order.number(bytes.get(at..at + length)?));
        let tag = Tag(number(0, 2)? as u16, number(2, 2)? as u16);
        // Items never have a VR, and some writers drop it within sequences.
        let vr = Some(*bytes.get(4..)?.first_chunk::<2>()?).filter(|name| {
            syntax.is_explicit && tag.0 != ITEM.0 && name.iter().all(u8::is_ascii_uppercase)
        });
        let (length, header) = match vr {
            None => (number(4, 4)?, 8),
            Some(name) if is_among(SHORT_VRS, &name) => (number(6, 2)?, 8),
            Some(_) => (number(8, 4)?, 12),
        };
        let length = Some(length).filter(|&length| length != UNDEFINED_LENGTH);
        Some(Self { tag, vr, start: offset + header, length })
    }

    /// Reads a header whose VR is nonsense, such as `--`, as one with a length of two bytes. `None` if the
    /// VR is known, or if the header looks like that of an implicit element, with a small 32-bit length.
    fn with_unknown_vr(bytes: &[u8], offset: u64, syntax: Syntax) -> Option<Self> {
        let header: &[u8; 8] = bytes.first_chunk()?;
        let [group, number, length] = [0, 2, 6].map(|at| syntax.order.number(&header[at..at + 2]));
        let (tag, vr) = (Tag(group as u16, number as u16), [header[4], header[5]]);
        let looks_implicit = length == 0 && vr.iter().any(|&byte| byte < b' ');
        let is_odd = syntax.is_explicit && tag.0 != ITEM.0 && !is_vr(&vr) && !looks_implicit;
        is_odd.then_some(Self { tag, vr: Some(vr), start: offset + 8, length: Some(length) })
    }

    pub fn end(self) -> Option<u64> {
        self.length.map(|length| self.start + length)
    }
}

/// Reads headers and short values through a buffer, because a file has thousands of them.
pub struct ElementReader<'a> {
    pub file: View<'a>,
    window: Vec<u8>,
    window_start: u64,
}

impl<'a> ElementReader<'a> {
    const WINDOW: usize = 1 << 12;

    pub fn new(file: View<'a>) -> Self {
        Self { file, window: Vec::new(), window_start: 0 }
    }

    /// Fewer than `length` bytes mean that the file has ended.
    pub fn bytes(&mut self, offset: u64, length: usize) -> Result<&[u8]> {
        if offset < self.window_start || offset + length as u64 > self.window_end() {
            self.file.read_into(offset, length.max(Self::WINDOW), &mut self.window)?;
            self.window_start = offset;
        }
        let rest = &self.window[(offset - self.window_start) as usize..];
        Ok(&rest[..length.min(rest.len())])
    }

    pub fn element(&mut self, offset: u64, syntax: Syntax) -> Result<Option<Element>> {
        let bytes = self.bytes(offset, LONGEST_HEADER)?;
        let element = Element::parse(bytes, offset, syntax);
        let Some(repaired) = Element::with_unknown_vr(bytes, offset, syntax) else {
            return Ok(element);
        };
        // The repair stands only if a sound element follows it.
        let end = repaired.end().unwrap_or(offset);
        let is_next = |next: Element| {
            next.tag > repaired.tag
                && (next.tag.0 == ITEM.0 || next.vr.is_some_and(|vr| is_vr(&vr)))
        };
        let is_sound =
            Element::parse(self.bytes(end, LONGEST_HEADER)?, end, syntax).is_some_and(is_next);
        Ok(if is_sound { Some(repaired) } else { element })
    }

    pub fn reaches(&self, end: u64) -> Result<bool> {
        Ok(!self.window.is_empty() && end <= self.window_end() || self.file.reaches(end)?)
    }

    fn window_end(&self) -> u64 {
        self.window_start + self.window.len() as u64
    }
}
