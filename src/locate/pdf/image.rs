//! Turns an image's dictionary into its shape, its colours and the packing of its stream.

use super::colour::ColourSpace;
use super::document::Document;
use super::filters::{FilterKind, StreamFilter, filters};
use super::streams::StreamDecoder;
use super::value::{Stream, Value};
use crate::error::Result;
use crate::locate::find::{JpegStream, Located, Part};
use crate::locate::locator::Locator;
use crate::packing::palette::{Entry, Level, PaletteLayout};
use crate::packing::{Layout, Step};
use crate::picture::{
    Appearance, ColourModel, Extra, Image, ImageShape, Number, Refinement, Region,
};
use crate::stream::ByteOrder;

/// An image that claims more bytes of rows for each byte of its stream stays literal. One filter
/// cannot give so many, but for a blank fax of more than 65,536 columns.
const MOST_EXPANSION: u64 = 1 << 12;
const MOST_FAX_EXPANSION: u64 = 1 << 16;

/// Whether a stream is an image. A page's thumbnail may lack the Subtype.
pub fn is_image(document: &Document, stream: &Stream) -> bool {
    let get = |key| document.get(&stream.dictionary, key);
    matches!(get("Subtype").name(), b"Image" | b"")
        && get("Width").count().is_some()
        && get("Height").count().is_some()
}

/// Describes an image, which the caller may then mark as a page. `None` if its size is impossible or
/// past the limits.
pub fn locate_image(
    locator: &mut Locator,
    document: &Document,
    decoder: &StreamDecoder,
    stream: &Stream,
) -> Result<Option<Located>> {
    let get = |key| document.get(&stream.dictionary, key);
    let chain = filters(document, &stream.dictionary);
    let space = ColourSpace::of_image(document, &stream.dictionary);
    let is_bilevel = get("ImageMask").is_true()
        || chain.iter().any(|filter| matches!(filter.kind, FilterKind::Fax | FilterKind::Jbig2));
    let depth = get("BitsPerComponent").count().unwrap_or(if is_bilevel { 1 } else { 8 });
    let [width, height] = ["Width", "Height"].map(|key| get(key).count().unwrap_or(0));
    let size = [width, height, space.as_ref().map_or(1, ColourSpace::channels)];
    let shape = match locator.shape(size, depth.clamp(1, 16) as usize, Number::Unsigned) {
        Ok(shape) => shape,
        Err(error) => return locator.member(|_| Err(error)).map(|()| None),
    };
    let mut parts = match part(stream, &chain, shape) {
        _ if document.is_encrypted => Err("it is encrypted"),
        Ok(part) if part.jpeg.is_some() => Ok(vec![part]),
        Ok(_) if space.is_none() => Err("its colour space is unknown"),
        Ok(_) if !(1..=16).contains(&depth) => Err("its samples are of an odd depth"),
        part => part.map(|part| vec![part]),
    };
    let (mut colours, mut refinement, mut palettes) = (ColourModel::Other, None, Vec::new());
    if let Some(space) = space {
        let decode = space.decode(&stream.dictionary, shape.depth());
        let is_reversed = decode.is_reversed != chain.last().is_some_and(StreamFilter::inverts);
        colours = space.colours(decoder, shape.depth(), is_reversed)?;
        refinement = (space.is_cmyk() && !is_reversed).then_some(Refinement::Cmyk);
        for jpeg in parts.iter_mut().flatten().filter_map(|part| part.jpeg.as_mut()) {
            jpeg.has_inverted_inks = is_reversed;
        }
        let listed = PaletteLayout { entry: Entry::Rgb, level: Level::Byte };
        palettes.extend(space.palette_offset().map(|offset| (offset, listed)));
        let odd_range = (!decode.is_full_range).then_some(Extra::DecodeArray);
        space.unapplied().into_iter().chain(odd_range).for_each(|extra| locator.note(extra));
    }
    if ["Mask", "SMask"].iter().any(|key| matches!(get(key), Value::Stream(_) | Value::Array(_))) {
        locator.note(Extra::Transparency);
    }
    let clamps_indices = matches!(&colours, ColourModel::Palette(palette) if palette.colours.len() as u64 <= shape.maxval);
    let image =
        Image { shape, appearance: Appearance { clamps_indices, refinement, ..colours.into() } };
    Ok(Some(Located { image, is_page: false, parts: parts.map_err(String::from), palettes }))
}

/// The whole image as one part, or why it cannot be coded.
fn part(stream: &Stream, chain: &[StreamFilter], shape: ImageShape) -> Result<Part, &'static str> {
    let (mut layout, region) = (Layout::new(shape.depth(), ByteOrder::Big), Region::whole(shape));
    let row_bytes = layout.stride(region);
    let mut steps = Vec::new();
    for (index, filter) in chain.iter().enumerate() {
        if filter.kind == FilterKind::Jpeg && index + 1 == chain.len() {
            let jpeg = JpegStream { is_rgb: filter.keeps_rgb(), ..JpegStream::default() };
            return Ok(Part::jpeg(stream.data.clone(), steps.into(), region, jpeg));
        }
        steps.push(filter.compression(row_bytes)?);
        // Only the last filter is known to give rows, and how many.
        if index + 1 == chain.len() {
            steps.extend(filter.prediction(row_bytes as u64 * shape.height as u64)?);
        } else if filter.predictor() > 1 || filter.kind == FilterKind::Fax {
            return Err("its filters are in an odd order");
        }
    }
    if !steps.iter().all(|step| step.is_valid()) {
        return Err("its filter has impossible parameters");
    }
    let most_expansion = match steps.last() {
        None => 1,
        Some(Step::Fax(fax)) => {
            if shape.depth() * shape.channels != 1 || fax.width.div_ceil(8) < row_bytes {
                return Err("its fax lines do not fit its rows");
            }
            layout = layout.with_stride(fax.width.div_ceil(8), region);
            MOST_FAX_EXPANSION
        }
        Some(_) => MOST_EXPANSION,
    };
    let plain_length = layout.stride(region) as u64 * shape.height as u64;
    if plain_length.div_ceil(most_expansion) > stream.data.end - stream.data.start {
        return Err("it has too little data for its size");
    }
    Ok(Part::new(stream.data.clone(), steps.into(), layout, region))
}
