//! Encapsulated pixel data: a table of offsets, then the compressed frames, all in items.
//!
//! RLE frames (annex G of part 5), deflated and uncompressed ones are coded, and so are JPEG and
//! lossless JPEG-LS. The rest of the JPEG family stays literal.

use super::element::{Element, ElementReader, ITEM, Syntax};
use super::frames::uncoded;
use super::uncompressed::{Storage, locate_through};
use crate::error::Result;
use crate::locate::find::{JpegStream, Located, Part};
use crate::locate::jpeg;
use crate::locate::locator::{Locator, truncated};
use crate::locate::lossless_jpeg::{self, Destination, is_lossless};
use crate::locate::slices::Slices;
use crate::packing::deflate::Wrapper;
use crate::packing::{Layout, Step};
use crate::picture::{ColourModel, Region};
use crate::stream::{ByteOrder, View};
use std::ops::Range;

/// The length of an RLE frame's header: the number of segments, and the offsets of up to 15.
const RLE_HEADER: usize = 64;
/// An item's tag and length.
const ITEM_HEADER: u64 = 8;
const COMPRESSED: &str = "it is already compressed, with JPEG 2000 or the like";

/// What the transfer syntax says that the items hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encapsulation {
    Uncompressed,
    Deflated,
    RunLengths,
    /// JPEG and the like. Only here may a frame take several items.
    Other,
}

impl Encapsulation {
    pub fn of(transfer_syntax: &str) -> Self {
        match transfer_syntax {
            "1.2.840.10008.1.2.1.98" => Self::Uncompressed,
            "1.2.840.10008.1.2.8.1" => Self::Deflated,
            "1.2.840.10008.1.2.5" => Self::RunLengths,
            _ => Self::Other,
        }
    }
}

/// Reports the frames in the items from `offset` on, and returns where their delimiter ends.
pub fn locate_fragments(
    locator: &mut Locator,
    elements: &mut ElementReader,
    mut offset: u64,
    mut frames: Option<Slices>,
    encapsulation: Encapsulation,
) -> Result<u64> {
    let mut is_offset_table = true;
    loop {
        let item = elements.element(offset, Syntax::IMPLICIT)?;
        let Element { tag, start, length, .. } =
            item.ok_or_else(|| truncated("ends inside its pixel data"))?;
        let (ITEM, Some(length)) = (tag, length) else { return Ok(start) };
        offset = start + length;
        // A frame has one item or more, so the file bears out each frame that is listed.
        if let Some(frames) = frames.as_mut().filter(|_| !is_offset_table) {
            offset = locate_fragment(locator, elements, start..offset, frames, encapsulation)?;
            frames.count = frames.count.saturating_sub(1);
        }
        // Nothing is passed before the first frame, which still needs the palette's bytes further up.
        if !std::mem::take(&mut is_offset_table) {
            locator.pass(elements.file, offset)?;
        }
    }
}

/// Reports the frame in one item. `frames.count` is how many more the header promises, but an item that
/// is plainly a frame is reported even beyond that count. Returns where the frame's last item ends.
fn locate_fragment(
    locator: &mut Locator,
    elements: &mut ElementReader,
    item: Range<u64>,
    frames: &mut Slices,
    encapsulation: Encapsulation,
) -> Result<u64> {
    let (file, length, mut end) = (elements.file, item.end - item.start, item.end);
    let opening = elements.bytes(item.start, length.min(RLE_HEADER as u64) as usize)?;
    // These are the first markers of JPEG and of JPEG 2000.
    let starts_frame = matches!(opening, [0xff, 0xd8 | 0x4f, 0xff, ..]);
    let frame = match encapsulation {
        _ if frames.count == 0 && length == 0 => return Ok(end),
        Encapsulation::Other if frames.count == 0 && !starts_frame => return Ok(end),
        Encapsulation::Other if opening.starts_with(&jpeg::SIGNATURE) => {
            end = end_of_jpeg_frame(elements, end)?;
            let first = jpeg::frame_of(file.slice(item.clone()))?;
            if end > item.end && first.is_none_or(|frame| is_lossless(&frame)) {
                return locate_joined(locator, file.slice(item.start - ITEM_HEADER..end), frames)
                    .map(|()| end);
            }
            jpeg_frame(file, frames, item, end)?
        }
        Encapsulation::Other => uncoded(frames, COMPRESSED),
        Encapsulation::RunLengths => run_length_frame(frames, opening, item),
        Encapsulation::Uncompressed | Encapsulation::Deflated => {
            let is_deflated = encapsulation == Encapsulation::Deflated;
            match Storage::of(frames, false) {
                Ok(Storage { mut steps, frame_bits })
                    if is_deflated || 8 * length >= frame_bits =>
                {
                    steps.splice(..0, is_deflated.then_some(Step::Deflate(Wrapper::Raw)));
                    let palettes = std::mem::take(&mut frames.palettes);
                    let mut frame = Slices { count: 1, palettes, ..frames.clone() };
                    return locate_through(locator, file, item, &steps, &mut frame).map(|()| end);
                }
                other => uncoded(frames, other.err().unwrap_or("its item is shorter than a frame")),
            }
        }
    };
    locator.found_image(file, frame).map(|_| end)
}

/// Passes the items from `offset` on that go on with a frame. The next frame starts with its SOI marker.
fn end_of_jpeg_frame(elements: &mut ElementReader, mut offset: u64) -> Result<u64> {
    while let Some(Element { tag: ITEM, start, length: Some(length), .. }) =
        elements.element(offset, Syntax::IMPLICIT)?
        && elements.bytes(start, length.min(3) as usize)? != jpeg::SIGNATURE
    {
        offset = start + length;
    }
    Ok(offset)
}

/// Reports a frame within the joined contents of its items, where its scans can be searched for.
fn locate_joined(locator: &mut Locator, items: View, frames: &mut Slices) -> Result<()> {
    // The palette's offsets in the file would mean nothing there.
    frames.palettes.clear();
    let inside = |locator: &mut Locator, stream: View| {
        let frame = jpeg_frame(stream, frames, 0..u64::MAX, u64::MAX)?;
        locator.found_image(stream, frame).map(drop)
    };
    locator.open(items, Step::DicomItems, inside).map(drop)
}

/// The frame whose stream starts in an item, and goes on in those up to `end`.
fn jpeg_frame(file: View, frames: &mut Slices, item: Range<u64>, end: u64) -> Result<Located> {
    let (shape, stored) = (frames.image.shape, &frames.image.appearance.significant_bits);
    let destination = Destination {
        flips_top_bit: frames.layout.flips_top_bit,
        signed_bits: stored.as_ref().map_or(shape.depth(), |bits| bits.end),
        ..Destination::whole(shape)
    };
    if let Some(parts) = lossless_jpeg::scans(file, item.clone(), &[], destination)?.parts {
        let (image, palettes) = (frames.image.clone(), std::mem::take(&mut frames.palettes));
        return Ok(Located { image, is_page: frames.are_pages, parts, palettes });
    }
    if let Some(Err(obstacle)) = jpeg::frame_of(file.slice(item.clone()))?.map(|own| own.sampling())
    {
        return Ok(uncoded(frames, &obstacle.to_string()));
    }
    let mut image = frames.image.clone();
    let stream = JpegStream {
        is_rgb: image.appearance.colours == ColourModel::Direct,
        ..JpegStream::default()
    };
    if image.shape.channels == 3 {
        // The decoder turns luma and chroma into RGB.
        image.appearance.colours = ColourModel::Direct;
    }
    let region = Region::whole(image.shape);
    let part = match end == item.end {
        true => Part::jpeg(item, [].into(), region, stream),
        false => {
            Part::jpeg(item.start - ITEM_HEADER..end, [Step::DicomItems].into(), region, stream)
        }
    };
    let palettes = std::mem::take(&mut frames.palettes);
    Ok(Located { image, is_page: frames.are_pages, parts: Ok(vec![part]), palettes })
}

fn run_length_frame(frames: &mut Slices, header: &[u8], item: Range<u64>) -> Located {
    let Some(parts) = segments(frames, header, item) else {
        return uncoded(frames, "its run-length header does not fit the image");
    };
    let palettes = std::mem::take(&mut frames.palettes);
    Located { image: frames.image.clone(), is_page: frames.are_pages, parts: Ok(parts), palettes }
}

/// The parts of an RLE frame. Each segment holds one byte of every sample of one channel, high bytes first.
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
        let flips_top_bit = frames.layout.flips_top_bit && index.is_multiple_of(bytes);
        let layout = Layout {
            shift: 8 * (bytes - 1 - index % bytes),
            flips_top_bit,
            ..Layout::new(8, ByteOrder::Big)
        };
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
