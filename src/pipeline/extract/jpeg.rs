//! The pixels of a JPEG page, from the `image` crate's decoder.
//!
//! This is no part of the format. T.81 leaves the rounding of the inverse transform and the
//! upsampling of chroma to a decoder, so these pixels may differ by a level or two from another's.

use super::assembler::Assembler;
use super::located::unpack;
use crate::convert::ImageSink;
use crate::error::{Error, Result};
use crate::locate::{JpegStream, Part, jpeg};
use crate::packing::Layout;
use crate::packing::jpeg::encode::Frame;
use crate::packing::jpeg::encode::markers::{EOI, MarkerSegment, SOI};
use crate::picture::{Appearance, ColourModel, Image, ImageShape, Pixels, Region};
use crate::stream::{ByteOrder, Spool, View, reserve};
use image::ImageDecoder;
use image::codecs::jpeg::JpegDecoder;
use std::fmt::Display;

/// About how many samples are handed on at once.
const BAND_SAMPLES: usize = 1 << 20;
/// No whole stream has more pixels for each of its bytes. A cut one may have a few times as many.
const MOST_PIXELS_A_BYTE: usize = 1 << 12;
const LONGEST_JUNK: u64 = 64;
/// Adobe's segment, which says that three components are RGB as they are.
const NO_TRANSFORM: &[u8] = b"\xff\xee\x00\x0eAdobe\x00\x64\0\0\0\0\0";

/// Gives a sink the wanted region of an image whose parts are JPEG streams.
pub fn read_page(
    file: View,
    (image, parts): (&Image, &[Part]),
    wanted: Region,
    sink: &mut dyn ImageSink,
    unreadable: &dyn Fn(&dyn Display) -> Error,
) -> Result<()> {
    if image.shape.depth() != 8 {
        return Err(unreadable(&"JPEG of 12 bits or more is not decoded"));
    }
    let image = as_decoded(image, parts);
    let shape @ ImageShape { channels, .. } = image.shape;
    let mut assembler = Assembler::begin(&image, Region { channels, ..wanted }, sink)?;
    let mut needed = Vec::from_iter(parts.iter().filter(|part| part.region.meets(wanted)));
    needed.sort_by_key(|part| part.region.top);
    for part in needed {
        let region = Region { channels: part.region.channels.min(channels), ..part.region };
        let stream = whole_stream(file, part)?;
        let (bytes, stride) = decode(stream, part, region)?.map_err(|why| unreadable(&why))?;
        let layout = Layout::new(8, ByteOrder::Big).with_stride(stride, region);
        // The assembler takes bands by their tops, so only a lone part can come in several.
        let at_once = if parts.len() == 1 { (BAND_SAMPLES / stride).max(1) } else { region.height };
        for top in (0..region.height).step_by(at_once) {
            let band = region.rows(top..region.height.min(top + at_once));
            let mut pixels = Pixels::zeros(band.shape_in(shape));
            let rows = &bytes[top * stride..][..band.height * stride];
            layout.unpack(rows, Region::whole(band.shape_in(shape)), &mut pixels);
            assembler.add(band, pixels, sink)?;
        }
    }
    assembler.finish(sink)
}

/// An image as its pixels are given. It differs only if the decoder turns its inks into RGB.
pub fn as_decoded(image: &Image, parts: &[Part]) -> Image {
    let has_inks = |part: &Part| {
        part.region.channels == 4 && part.jpeg.as_ref().is_some_and(|jpeg| jpeg.has_inverted_inks)
    };
    if parts.is_empty() || !parts.iter().all(has_inks) {
        return image.clone();
    }
    let appearance = Appearance { colours: ColourModel::Direct, ..image.appearance.clone() };
    Image { shape: ImageShape { channels: 3, ..image.shape }, appearance }
}

/// A part's stream, with the segments that it takes from elsewhere.
fn whole_stream(file: View, part: &Part) -> Result<Vec<u8>> {
    let (mut unpacked, mut own) = (Spool::default(), file.slice(part.extent.clone()));
    if !part.steps.is_empty() {
        unpack(own, &part.steps, part, u64::MAX, &mut unpacked)?;
        own = View::of(&unpacked);
    }
    // A bare scan has no SOI marker, and junk may stand before one.
    let opening =
        MarkerSegment::next(own.slice(0..LONGEST_JUNK), 0)?.filter(|first| first.marker == SOI);
    let start = opening.map_or(0, |first| first.parameters.end);
    let own = own.slice(start..jpeg::end_of_stream(own, start.saturating_sub(2))?);
    let prelude = part.jpeg.as_ref().map_or(&[][..], |jpeg| &jpeg.prelude);
    let mut stream = [&[0xff, SOI], prelude].concat();
    std::io::copy(&mut { own }, &mut stream).map_err(Error::Read)?;
    stream.extend([0xff, EOI]);
    Ok(stream)
}

/// The rows of a stream that covers a region, and the bytes of each, or why there are none.
fn decode(
    mut stream: Vec<u8>,
    part: &Part,
    region: Region,
) -> Result<Result<(Vec<u8>, usize), String>> {
    let Some(frame) = jpeg::frame_of(View::of(&stream))? else {
        return Ok(Err("its JPEG data has no frame and scan".into()));
    };
    let Frame { width, height, .. } = frame;
    let channels = if frame.components.len() == 1 { 1 } else { 3 };
    match frame.sampling() {
        Err(obstacle) => return Ok(Err(obstacle.to_string())),
        Ok(_) if frame.components.len() != part.region.channels || channels != region.channels => {
            return Ok(Err("its JPEG components are not grey, colour or Adobe's inks".into()));
        }
        Ok(_) if width < region.width || height < region.height => {
            return Ok(Err("its JPEG data is smaller than the image".into()));
        }
        Ok(_) if width * height / MOST_PIXELS_A_BYTE > stream.len() => {
            return Ok(Err("it has too little data for its size".into()));
        }
        Ok(_) => {}
    }
    complete_header(&mut stream, &frame, part.jpeg.as_ref())?;
    let mut bytes = Vec::new();
    reserve(&mut bytes, (width * height) as u64 * channels as u64)?;
    bytes.resize(width * height * channels, 0);
    let decoded = JpegDecoder::new(std::io::Cursor::new(stream)).and_then(|decoder| {
        let fits = decoder.total_bytes() == bytes.len() as u64;
        fits.then(|| decoder.read_image(&mut bytes)).transpose()
    });
    Ok(match decoded {
        Ok(Some(())) => Ok((bytes, width * channels)),
        Ok(None) => Err("its JPEG data has two frames that differ".into()),
        Err(error) => Err(format!("its JPEG data does not decode ({})", error.to_string().trim())),
    })
}

/// Puts into a stream's header what the decoder would not find out: a height that a DNL segment
/// gives, the tables that Motion JPEG leaves out, and that its components are RGB.
fn complete_header(stream: &mut Vec<u8>, frame: &Frame, jpeg: Option<&JpegStream>) -> Result<()> {
    let (mut offset, mut is_jfif) = (2, false);
    while let Some(segment) = MarkerSegment::next(View::of(stream), offset)? {
        let at = segment.parameters.start as usize;
        is_jfif |= stream[at..].starts_with(b"JFIF\0");
        if segment.starts_frame() {
            let height = stream.get_mut(at + 1..at + 3);
            height
                .into_iter()
                .for_each(|own| own.copy_from_slice(&(frame.height as u16).to_be_bytes()));
            break;
        }
        offset = segment.parameters.end;
    }
    // Some writers call RGB what is plainly luma and chroma.
    let is_subsampled = frame.components.iter().any(|component| component.sampling != [1, 1]);
    let is_rgb = jpeg.is_some_and(|jpeg| jpeg.is_rgb) && !is_jfif && !is_subsampled;
    let transform = if is_rgb && frame.components.len() == 3 { NO_TRANSFORM } else { &[] };
    stream.splice(2..2, [transform, &jpeg::standard_tables()].concat());
    Ok(())
}
