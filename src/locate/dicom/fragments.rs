//! Encapsulated pixel data: a table of offsets, then the compressed frames, all in items.
//!
//! Run-length frames (annex G of part 5) are coded. Those of the JPEG family stay literal.

use super::element::{Element, ITEM, Scanner, Syntax};
use super::frames::uncoded;
use crate::error::Result;
use crate::locate::find::{Located, Part};
use crate::locate::locator::{Locator, truncated};
use crate::locate::slices::Slices;
use crate::packing::{Layout, Step};
use crate::picture::Region;
use crate::stream::ByteOrder;
use std::ops::Range;

/// The number of segments, and the offsets of up to 15.
const RLE_HEADER: usize = 64;
const COMPRESSED: &str = "it is already compressed, with JPEG or the like";

/// Reports the frames in the items from `offset` on, and returns where their delimiter ends.
pub fn locate_fragments(
    locator: &mut Locator,
    scanner: &mut Scanner,
    mut offset: u64,
    mut frames: Option<Slices>,
    is_rle: bool,
) -> Result<u64> {
    let mut is_offset_table = true;
    loop {
        let item = scanner.element(offset, Syntax::IMPLICIT)?;
        let Element { tag, start, length, .. } =
            item.ok_or_else(|| truncated("ends inside its pixel data"))?;
        let (ITEM, Some(length)) = (tag, length) else { return Ok(start) };
        offset = start + length;
        // A frame has one item or more, so the file bears out each frame that is listed.
        if let Some(frames) = frames.as_mut().filter(|frames| frames.count > 0 && !is_offset_table)
        {
            let frame = match is_rle {
                true => run_length_frame(frames, scanner.bytes(start, RLE_HEADER)?, start..offset),
                false => uncoded(frames, COMPRESSED),
            };
            frames.count -= 1;
            locator.found_image(scanner.file, frame)?;
        }
        // The palette lies before the table, and must wait for the first frame.
        if !std::mem::take(&mut is_offset_table) {
            locator.pass(scanner.file, offset)?;
        }
    }
}

fn run_length_frame(frames: &mut Slices, header: &[u8], item: Range<u64>) -> Located {
    let Some(parts) = segments(frames, header, item) else {
        return uncoded(frames, "its run-length header does not fit the image");
    };
    let palettes = std::mem::take(&mut frames.palettes);
    Located { image: frames.image.clone(), is_page: frames.are_pages, parts: Ok(parts), palettes }
}

/// Each segment holds one byte of one channel, from the highest byte of the first.
fn segments(frames: &Slices, header: &[u8], item: Range<u64>) -> Option<Vec<Part>> {
    let shape = frames.image.shape;
    let (bytes, mut words) =
        (shape.depth() / 8, header.chunks_exact(4).map(|word| ByteOrder::Little.number(word)));
    let count = bytes * shape.channels;
    if !shape.depth().is_multiple_of(8) || words.next()? != count as u64 {
        return None;
    }
    let bounds =
        Vec::from_iter(words.take(count).map(|offset| item.start + offset).chain([item.end]));
    if bounds.len() <= count || !bounds.is_sorted() {
        return None;
    }
    let part = |index: usize| {
        let layout =
            Layout { shift: 8 * (bytes - 1 - index % bytes), ..Layout::new(8, ByteOrder::Big) };
        let region = Region { first_channel: index / bytes, channels: 1, ..Region::whole(shape) };
        Part::new(
            bounds[index]..bounds[index + 1],
            [Step::PackBits { row_bytes: shape.width }].into(),
            layout,
            region,
        )
    };
    Some((0..count).map(part).collect())
}
