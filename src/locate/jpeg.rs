//! JPEG files: the picture that a file starts with, and the pictures that lie in it or after it.
//!
//! Thumbnails lie in application segments, and MPF pictures and gain maps follow the first picture.
//! Makers index them in many ways, so no index is read: a picture is whatever has a sound header.
//! Where a picture's scans lie is found as they are coded, in `pipeline/encode/jpeg.rs`.
//! Those of lossless JPEG and JPEG-LS are found by `lossless_jpeg.rs`.

use super::find::{JpegStream, Located, Part};
use super::locator::{Locator, truncated};
use super::lossless_jpeg::{self, Destination, SOF_LS};
use crate::container::limits::checked_image;
use crate::error::{Error, Result};
use crate::packing::jpeg::encode::markers::{APP0, COM, DHT, EOI, MarkerSegment, SOI};
use crate::packing::jpeg::encode::{Effect, Frame, Headers};
use crate::packing::jpeg::{HuffmanTable, find_ff};
use crate::picture::{Appearance, ColourModel, Extra, Image, ImageShape, Number, Region};
use crate::stream::{ByteOrder, CHUNK, View};
use std::ops::Range;

pub const SIGNATURE: [u8; 3] = [0xff, SOI, 0xff];

const APP1: u8 = APP0 + 1;
const APP2: u8 = APP0 + 2;
const ORIENTATION: u16 = 274;
const EXIF_DIRECTORY: u16 = 34665;

pub fn locate(locator: &mut Locator, file: View) -> Result<()> {
    let header = Header::read(file, 0, Gaps::Allowed)?;
    let Some(frame) = &header.frame else {
        return Err(match file.reaches(header.end + 4)? {
            true => Error::malformed("JPEG data has no frame and scan"),
            false => truncated("JPEG data ends before its first scan"),
        });
    };
    let (resolution, extras) = describe(&header, file)?;
    extras.into_iter().for_each(|extra| locator.note(extra));
    let mut first = picture(frame, 0..u64::MAX, locator.max_pixels())?;
    (first.is_page, first.image.appearance.resolution) = (true, resolution);
    let page_shape = first.image.shape;

    let mut next = Some(first);
    while let Some(mut located) = next {
        let start = located.parts.iter().flatten().next().map_or(0, |part| part.extent.start);
        let whole = Destination::whole(located.image.shape);
        if let Some(parts) = lossless_jpeg::scans(file, start..u64::MAX, &[], whole)?.parts {
            located.parts = parts;
        }
        let end = match locator.found_image(file, located)?.end {
            end if end > start => end,
            _ => end_of_stream(file, start)?,
        };
        let max_pixels = locator.max_pixels();
        next = next_picture(file, end, max_pixels, |offset| locator.pass(file, offset))?;
        match &mut next {
            // The other eye's view, or the next frame of a film.
            Some(located) if located.image.shape == page_shape => located.is_page = true,
            Some(_) => locator.note(Extra::AuxiliaryImages),
            None => {}
        }
    }
    Ok(())
}

/// The thumbnails in the parameters of an application segment.
pub fn thumbnails(parameters: View, max_pixels: u64) -> Result<Vec<Located>> {
    let (mut found, mut offset) = (Vec::new(), 0);
    while let Some(located) = next_picture(parameters, offset, max_pixels, |_| Ok(()))? {
        let start = located.parts.iter().flatten().next().map_or(0, |part| part.extent.start);
        offset = end_of_stream(parameters, start)?;
        found.push(located);
    }
    Ok(found)
}

/// The frame of the stream that a view starts with, if it has one and a scan.
pub fn frame_of(stream: View) -> Result<Option<Frame>> {
    if stream.array(0)? != Some(SIGNATURE) {
        return Ok(None);
    }
    Ok(Header::read(stream, 0, Gaps::Allowed)?.frame)
}

/// Whether the first frame in the opening bytes of a stream is one of JPEG-LS.
pub fn is_ls(opening: &[u8]) -> bool {
    let (opening, mut offset) = (opening.to_vec(), 0);
    while let Ok(Some(segment)) = MarkerSegment::next(View::of(&opening), offset) {
        if segment.starts_frame() {
            return segment.marker == SOF_LS;
        }
        offset = segment.parameters.end;
    }
    false
}

/// It is no page yet.
fn picture(frame: &Frame, extent: Range<u64>, max_pixels: u64) -> Result<Located> {
    let size = [frame.width, frame.height, frame.components.len()].map(|side| side as u64);
    let maxval = ImageShape::maxval_of(frame.precision.clamp(1, 16).into());
    let shape = checked_image(size, (maxval, Number::Unsigned), max_pixels)?;
    let colours =
        if matches!(shape.channels, 1 | 3) { ColourModel::Direct } else { ColourModel::Other };
    let jpeg = JpegStream { has_inverted_inks: true, ..JpegStream::default() };
    let part = Part::jpeg(extent, [].into(), Region::whole(shape), jpeg);
    let image = Image { shape, appearance: Appearance::from(colours) };
    Ok(Located { image, is_page: false, parts: Ok(vec![part]), palettes: Vec::new() })
}

/// The first picture from an offset on. `pass` is told of the offsets before which there is none.
fn next_picture(
    file: View,
    mut offset: u64,
    max_pixels: u64,
    mut pass: impl FnMut(u64) -> Result<()>,
) -> Result<Option<Located>> {
    let (mut reach, mut bytes) = (256, Vec::new());
    loop {
        file.read_into(offset, reach, &mut bytes)?;
        if let Some(found) = find_signature(&bytes) {
            let start = offset + found as u64;
            let Header { frame, end, .. } = Header::read(file, start, Gaps::Refused)?;
            if let Some(Ok(located)) =
                frame.map(|frame| picture(&frame, start..u64::MAX, max_pixels))
            {
                return Ok(Some(located));
            }
            // What was read of a false header is not searched again, which keeps the time linear.
            (offset, reach) = (end, 256);
        } else if bytes.len() < reach {
            return Ok(None);
        } else {
            offset += (reach + 1 - SIGNATURE.len()) as u64;
            reach = (4 * reach).min(CHUNK);
        }
        pass(offset)?;
    }
}

fn find_signature(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += find_ff(&bytes[at..])?;
        if bytes[at..].starts_with(&SIGNATURE) {
            return Some(at);
        }
        at += 1;
    }
}

/// After the EOI marker of the stream that starts at an offset, or where the next stream starts.
pub fn end_of_stream(file: View, start: u64) -> Result<u64> {
    let mut offset = start + 2;
    while let Some(segment) = MarkerSegment::next(file, offset)? {
        match segment.marker {
            SOI => return Ok(segment.start),
            EOI => return Ok(segment.parameters.end),
            _ => offset = segment.parameters.end,
        }
    }
    file.length()
}

/// A marker segment, for a [`JpegStream::prelude`].
pub fn segment(marker: u8, parameters: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &(parameters.len() as u16).wrapping_add(2).to_be_bytes(), parameters].concat()
}

/// A segment with the four Huffman tables that a stream may leave out.
pub fn standard_tables() -> Vec<u8> {
    let tables = HuffmanTable::STANDARD_SLOTS.into_iter().filter_map(HuffmanTable::standard);
    segment(DHT, &Vec::from_iter(tables.flat_map(|table| table.bytes().to_vec())))
}

/// Whether junk may stand between the segments of a header. Viewers pass over it, but only a strict
/// reading tells a picture from chance bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gaps {
    Allowed,
    Refused,
}

/// The segments of a stream up to its first scan.
struct Header {
    /// None unless a scan follows.
    frame: Option<Frame>,
    /// The first few application segments and comments.
    notes: Vec<MarkerSegment>,
    /// How far it was read.
    end: u64,
}

impl Header {
    fn read(file: View, start: u64, gaps: Gaps) -> Result<Self> {
        const MOST_NOTES: usize = 64;
        /// For the FF bytes that may stand before a marker.
        const FILL: u64 = 16;
        let mut header = Self { frame: None, notes: Vec::new(), end: start + 2 };
        let mut headers = Headers::default();
        loop {
            let reach = if gaps == Gaps::Allowed { u64::MAX } else { header.end + FILL };
            let next = MarkerSegment::next(file.slice(0..reach), header.end)?;
            let Some(segment) = next.filter(|segment| !matches!(segment.marker, SOI | EOI)) else {
                return Ok(header);
            };
            header.end = segment.parameters.end;
            lossless_jpeg::take_size(&mut headers, &segment, file)?;
            match headers.take(&segment, file)? {
                Effect::Scan(_) => return Ok(Self { frame: headers.frame, ..header }),
                _ if segment.marker >= APP0 && header.notes.len() < MOST_NOTES => {
                    header.notes.push(segment)
                }
                _ => {}
            }
        }
    }
}

/// The pixels to a metre, and what a conversion leaves behind.
fn describe(header: &Header, file: View) -> Result<(Option<[u32; 2]>, Vec<Extra>)> {
    /// Enough for the first directory of Exif data.
    const GLANCE: usize = 4096;
    let (mut resolution, mut extras) = (None, Vec::new());
    for MarkerSegment { marker, parameters, .. } in &header.notes {
        let bytes = file.slice(parameters.clone()).read(0, GLANCE)?;
        match (*marker, &bytes[..]) {
            (APP0, [b'J', b'F', b'I', b'F', 0, _, _, unit @ (1 | 2), x0, x1, y0, y1, ..]) => {
                let to_a_metre = if *unit == 1 { 1.0 / 0.0254 } else { 100.0 };
                let densities = [[*x0, *x1], [*y0, *y1]].map(u16::from_be_bytes);
                resolution = (!densities.contains(&0)).then(|| {
                    densities.map(|density| (f64::from(density) * to_a_metre).round() as u32)
                });
            }
            (APP1, [b'E', b'x', b'i', b'f', 0, _, tiff @ ..]) => {
                extras.push(Extra::TiffTag(EXIF_DIRECTORY));
                let is_turned = orientation(tiff).is_some_and(|code| (2..=8).contains(&code));
                extras.extend(is_turned.then_some(Extra::TiffTag(ORIENTATION)));
            }
            (APP2, profile) if profile.starts_with(b"ICC_PROFILE") => {
                extras.push(Extra::ColourProfile)
            }
            (COM, _) => extras.push(Extra::Comments),
            _ => {}
        }
    }
    Ok((resolution, extras))
}

/// Exif data is a small TIFF file, whose first directory has the orientation.
fn orientation(tiff: &[u8]) -> Option<u64> {
    let order = if tiff.starts_with(b"II") { ByteOrder::Little } else { ByteOrder::Big };
    let directory = tiff.get(order.number(tiff.get(4..8)?) as usize..)?;
    let (count, entries) = directory.split_at_checked(2)?;
    let mut entries = entries.chunks_exact(12).take(order.number(count) as usize);
    let entry = entries.find(|entry| order.number(&entry[..2]) == u64::from(ORIENTATION))?;
    Some(order.number(&entry[8..10]))
}
