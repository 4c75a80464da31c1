//! Decodes a group: consecutive segments that are coded together, and need no other group.
//!
//! The first byte of a group's payload says which model codes the rest.

use super::accounts::BitAccounts;
use super::bilevel::{analyze_book, decode_book};
use super::copies::Copies;
use super::frames::{analyze_frames, decode_frames};
use super::labels::read_labels;
use super::lanes::{self, split_section};
use super::report::{CostItem, Report};
use super::stored::read_stored;
use super::trim::Trim;
use crate::coding::Damaged;
use crate::raster::{Raster, Shape};
use crate::version::{Capability, Version};

/// The most segments in a group.
pub(super) const MOST_SEGMENTS: usize = 1 << 12;
/// The most bytes that the rasters of a group of several segments take in memory.
pub(super) const MOST_BYTES: usize = 64 << 20;

/// The model of a group. A variant's number is the first byte of the payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GroupKind {
    /// The samples have no model.
    Stored,
    /// The vectorised model of `--fast`, with the segments one below the other.
    Lanes,
    /// The slices of a volume of labels.
    Labels,
    /// Pages of two colours each.
    Book,
    /// Grey or colour frames of one shape.
    Frames,
    /// A section that drops rows and columns, and then a group of an earlier kind.
    Trimmed,
    /// A section that lists copies, and then a group of an earlier kind.
    WithCopies,
}

impl GroupKind {
    const ALL: [Self; 7] = {
        use GroupKind::*;
        [Stored, Lanes, Labels, Book, Frames, Trimmed, WithCopies]
    };

    /// The kinds that a version has.
    fn of_version(version: Version) -> &'static [Self] {
        if version.has(Capability::RepeatsInGroups) { &Self::ALL } else { Self::Trimmed.earlier() }
    }

    /// The kinds that may lie within this one.
    fn earlier(self) -> &'static [Self] {
        &Self::ALL[..self as usize]
    }

    fn split<'a>(payload: &'a [u8], kinds: &[Self]) -> Result<(Self, &'a [u8]), Damaged> {
        let (&first, code) = payload.split_first().ok_or(Damaged("a group's payload is empty"))?;
        let kind = kinds.get(usize::from(first));
        Ok((*kind.ok_or(Damaged("a group is coded in an unknown way"))?, code))
    }
}

/// The size of a [`Raster`] of this shape.
pub(super) fn bytes_in_memory(shape: Shape) -> usize {
    if shape.is_bilevel() {
        shape.width.div_ceil(64) * 8 * shape.height
    } else {
        shape.samples() * 2
    }
}

/// Whether the format lets segments of these shapes be one group.
pub fn is_group(shapes: &[Shape]) -> bool {
    let bytes = || shapes.iter().map(|&shape| bytes_in_memory(shape)).sum::<usize>();
    shapes.len() == 1 || (2..=MOST_SEGMENTS).contains(&shapes.len()) && bytes() <= MOST_BYTES
}

/// Restores a group whose shapes pass [`is_group`].
pub fn decode_group(
    shapes: &[Shape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Raster>, Damaged> {
    decode_among(GroupKind::of_version(version), shapes, payload, version)
}

fn decode_among(
    kinds: &[GroupKind],
    shapes: &[Shape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Raster>, Damaged> {
    let (kind, code) = GroupKind::split(payload, kinds)?;
    let within = |shapes: &[Shape], payload| decode_among(kind.earlier(), shapes, payload, version);
    match kind {
        GroupKind::Stored => Ok(read_stored(shapes, code, &mut BitAccounts::default())),
        GroupKind::Lanes => lanes::decode(shapes, code, version),
        GroupKind::Labels => read_labels(shapes, code, &mut BitAccounts::default()),
        GroupKind::Book => decode_book(shapes, code),
        GroupKind::Frames => decode_frames(shapes, code, version),
        GroupKind::Trimmed => {
            let (section, rest) = split_section(code)?;
            let trim = Trim::read(shapes, section)?;
            let segments = within(&vec![trim.shape(); shapes.len()], rest)?;
            Ok(segments.into_iter().map(|segment| trim.restore(segment)).collect())
        }
        GroupKind::WithCopies => {
            let (section, rest) = split_section(code)?;
            let (copies, mut segments) = (Copies::read(shapes, section)?, within(shapes, rest)?);
            copies.restore(&mut segments);
            Ok(segments)
        }
    }
}

/// Says where the bits go, segment by segment. The reports' bytes add up to at most the payload's
/// length, and the rest is framing. What the segments share is charged to the first.
pub fn analyze_group(
    shapes: &[Shape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Report>, Damaged> {
    analyze_among(GroupKind::of_version(version), shapes, payload, version)
}

fn analyze_among(
    kinds: &[GroupKind],
    shapes: &[Shape],
    payload: &[u8],
    version: Version,
) -> Result<Vec<Report>, Damaged> {
    let (kind, code) = GroupKind::split(payload, kinds)?;
    // The section and the inner kind count as part of the model.
    let within = |shapes: &[Shape], rest: &[u8]| {
        let mut reports = analyze_among(kind.earlier(), shapes, rest, version)?;
        reports[0].charge(CostItem::Model, 1 + code.len() - rest.len());
        Ok(reports)
    };
    let with_accounts = |read: &dyn Fn(&mut BitAccounts) -> Result<Vec<Raster>, Damaged>| {
        let mut accounts = BitAccounts::open_group(shapes);
        read(&mut accounts).map(|_| accounts.close_group(code.len()))
    };
    match kind {
        GroupKind::Stored => with_accounts(&|accounts| Ok(read_stored(shapes, code, accounts))),
        GroupKind::Lanes => lanes::analyze(shapes, code, version),
        GroupKind::Labels => with_accounts(&|accounts| read_labels(shapes, code, accounts)),
        GroupKind::Book => analyze_book(shapes, code),
        GroupKind::Frames => analyze_frames(shapes, code, version),
        GroupKind::Trimmed => {
            let (section, rest) = split_section(code)?;
            let trim = Trim::read(shapes, section)?;
            let mut reports = within(&vec![trim.shape(); shapes.len()], rest)?;
            reports.iter_mut().for_each(|report| report.heat = trim.restore_heat(&report.heat));
            Ok(reports)
        }
        GroupKind::WithCopies => within(shapes, split_section(code)?.1),
    }
}
