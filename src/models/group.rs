//! A group: consecutive segments that are coded together, and decode without any others.
//!
//! The first byte of a group's payload says how the rest is coded.

use super::accounts::BitAccounts;
use super::effort::Effort;
use super::labels::read_labels;
use super::labels::search::{encode_labels, joins_labels};
use super::lanes;
use super::report::Report;
use super::search::encode;
use super::segment::{analyze, decode};
use crate::coding::Damaged;
use crate::raster::{Raster, Shape};

/// The most segments in a group.
const MOST_SEGMENTS: usize = 1 << 12;
/// The most bytes that the rasters of a group of several segments take in memory.
const MOST_BYTES: usize = 64 << 20;

/// Each segment has a payload of its own, as in format 1. All but the last follow their length.
const SEPARATE: u8 = 0;
/// The segments are stacked, and coded for speed.
const LANES: u8 = 1;
/// The segments are the slices of a volume of labels.
const LABELS: u8 = 2;

fn bytes_in_memory(shape: Shape) -> usize {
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

/// Whether an encoder adds `next` to a group that has at least one segment.
pub fn joins(group: &[Raster], next: &Raster, effort: Effort) -> bool {
    const USUAL_PIXELS: usize = 1 << 21;
    let (shape, count) = (next.shape(), group.len() + 1);
    let is_allowed = count <= MOST_SEGMENTS && count * bytes_in_memory(shape) <= MOST_BYTES;
    if effort == Effort::Fast && !shape.is_bilevel() {
        return is_allowed && lanes::joins(group, shape);
    }
    group[0].shape() == shape
        && is_allowed
        && (count * shape.pixels() <= USUAL_PIXELS
            || effort != Effort::Fast && joins_labels(group, next))
}

/// Codes a group. The payload does not hold the shapes.
pub fn encode_group(group: &[Raster], effort: Effort) -> Vec<u8> {
    let quick = if effort == Effort::Fast { lanes::encode(group, vec![LANES]) } else { None };
    quick.unwrap_or_else(|| encode_labels(group, effort, LABELS, encode_separately))
}

fn encode_separately(group: &[Raster], effort: Effort) -> Vec<u8> {
    let mut payload = vec![SEPARATE];
    for (index, segment) in group.iter().enumerate() {
        let own = encode(segment, effort);
        if index + 1 < group.len() {
            payload.extend((own.len() as u32).to_le_bytes());
        }
        payload.extend(own);
    }
    payload
}

/// Restores a group whose shapes pass [`is_group`].
pub fn decode_group(shapes: &[Shape], payload: &[u8]) -> Result<Vec<Raster>, Damaged> {
    if let Some((&LANES, code)) = payload.split_first() {
        return lanes::decode(shapes, code);
    }
    if let Some((&LABELS, code)) = payload.split_first() {
        return read_labels(shapes, code, &mut BitAccounts::default());
    }
    separate(shapes, payload)?.into_iter().map(|(shape, own)| decode(shape, own)).collect()
}

/// Says where the bits go, segment by segment. The reports' bytes add up to at most the payload's
/// length, and the rest is framing. What the segments share is charged to the first.
pub fn analyze_group(shapes: &[Shape], payload: &[u8]) -> Result<Vec<Report>, Damaged> {
    if let Some((&LANES, code)) = payload.split_first() {
        return lanes::analyze(shapes, code);
    }
    if let Some((&LABELS, code)) = payload.split_first() {
        let mut accounts = BitAccounts::open_group(shapes);
        read_labels(shapes, code, &mut accounts)?;
        return Ok(accounts.close_group(code.len()));
    }
    separate(shapes, payload)?.into_iter().map(|(shape, own)| analyze(shape, own)).collect()
}

fn separate<'a>(shapes: &[Shape], payload: &'a [u8]) -> Result<Vec<(Shape, &'a [u8])>, Damaged> {
    const SHORT: Damaged = Damaged("a group's payload ends early");
    let Some((&SEPARATE, mut rest)) = payload.split_first() else {
        return Err(Damaged("a group is coded in an unknown way"));
    };
    let mut payloads = Vec::new();
    for (index, &shape) in shapes.iter().enumerate() {
        let mut own = rest;
        if index + 1 < shapes.len() {
            let (length, after) = rest.split_first_chunk().ok_or(SHORT)?;
            (own, rest) =
                after.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or(SHORT)?;
        }
        payloads.push((shape, own));
    }
    Ok(payloads)
}
