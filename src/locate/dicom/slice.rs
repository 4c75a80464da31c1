//! Where a slice lies in its series, so that an archive can put neighbours side by side.

use super::attributes::text;
use super::element::{ElementReader, ITEM_END, SEQUENCE_END, Syntax, Tag};
use super::file::meta_group;
use crate::error::Result;
use crate::stream::View;

const SERIES_UID: Tag = Tag(0x20, 0x0e);
const INSTANCE_NUMBER: Tag = Tag(0x20, 0x13);
const POSITION: Tag = Tag(0x20, 0x32);
const ORIENTATION: Tag = Tag(0x20, 0x37);
/// Enough for six decimal strings.
const LONGEST_VALUE: u64 = 128;

/// Sorts by series, then through the body, then by time. What a file does not say is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SlicePosition {
    series: Box<str>,
    /// In tenths of a millimetre, along the normal of the slice.
    depth: i64,
    instance: i64,
}

pub fn slice_position(file: View) -> Result<SlicePosition> {
    let (mut elements, mut offset) = (ElementReader::new(file), meta_group(file)?.1);
    let syntax = Syntax::of(elements.bytes(offset, 8)?);
    let (mut slice, mut corner, mut nesting) = (SlicePosition::default(), Vec::new(), 0_u64);
    while let Some(element) = elements.element(offset, syntax)? {
        offset = element.end().unwrap_or(element.start);
        let length = element.length.unwrap_or(0).min(LONGEST_VALUE);
        let value = text(elements.bytes(element.start, length as usize)?);
        let numbers = || Vec::<f64>::from_iter(value.split('\\').flat_map(|n| n.trim().parse()));
        match element.tag {
            ITEM_END | SEQUENCE_END => nesting = nesting.saturating_sub(1),
            tag if nesting == 0 && tag > ORIENTATION => break,
            // A sequence or an item without a length can only be passed by walking through it.
            _ if element.length.is_none() => nesting += 1,
            _ if nesting > 0 => {}
            SERIES_UID => slice.series = value.into(),
            INSTANCE_NUMBER => slice.instance = value.parse().unwrap_or(0),
            POSITION => corner = numbers(),
            ORIENTATION => {
                if let (&[x, y, z], &[rx, ry, rz, cx, cy, cz]) = (&corner[..], &numbers()[..]) {
                    // The normal is the cross product of the directions of a row and of a column.
                    let normal = [ry * cz - rz * cy, rz * cx - rx * cz, rx * cy - ry * cx];
                    let millimetres = x * normal[0] + y * normal[1] + z * normal[2];
                    slice.depth = (10.0 * millimetres).round() as i64;
                }
            }
            _ => {}
        }
    }
    Ok(slice)
}
