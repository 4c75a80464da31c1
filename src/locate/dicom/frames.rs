//! What a pixel data element holds, and where its frames lie if they are not compressed.

use super::attributes::{
    Attributes, BITS_ALLOCATED, BITS_STORED, COLUMNS, HIGH_BIT, NUMBER_OF_FRAMES,
    PHOTOMETRIC_INTERPRETATION, PIXEL_REPRESENTATION, PLANAR_CONFIGURATION, ROWS,
    SAMPLES_PER_PIXEL,
};
use super::element::{Element, Tag};
use super::palette::palette;
use crate::error::Result;
use crate::locate::find::Located;
use crate::locate::locator::Locator;
use crate::locate::slices::Slices;
use crate::packing::{Layout, Step};
use crate::picture::{Appearance, ColourModel, Image, ImageShape, Number};
use crate::raster::Shape;
use crate::stream::{ByteOrder, View};

const FLOAT_PIXEL_DATA: Tag = Tag(0x7fe0, 0x08);
const DOUBLE_PIXEL_DATA: Tag = Tag(0x7fe0, 0x09);
pub const PIXEL_DATA: Tag = Tag(0x7fe0, 0x10);
/// A frame that is not looked into is listed only if the file has so many bytes for it.
const LEAST_FRAME_BYTES: u64 = 16;

pub fn is_pixel_data(tag: Tag) -> bool {
    [FLOAT_PIXEL_DATA, DOUBLE_PIXEL_DATA, PIXEL_DATA].contains(&tag)
}

/// The frames as the attributes describe them. None if those describe no image.
pub fn describe(
    locator: &Locator,
    attributes: &Attributes,
    tag: Tag,
    are_pages: bool,
) -> Result<Option<Slices>> {
    let word = |element| attributes.word(element).unwrap_or(0);
    let (depth, number) = match tag {
        FLOAT_PIXEL_DATA => (32, Number::Float),
        DOUBLE_PIXEL_DATA => (64, Number::Float),
        _ if word(PIXEL_REPRESENTATION) == 1 && word(BITS_ALLOCATED) > 1 => {
            (word(BITS_ALLOCATED), Number::Signed)
        }
        _ => (word(BITS_ALLOCATED), Number::Unsigned),
    };
    let size = [word(COLUMNS), word(ROWS), word(SAMPLES_PER_PIXEL).max(1)];
    if size.contains(&0) || size[2] > Shape::MAX_CHANNELS || !Layout::has_depth(depth) {
        return Ok(None);
    }
    let shape = locator.shape(size.map(|side| side as u64), depth, number)?;
    let count = attributes.text(NUMBER_OF_FRAMES).parse().unwrap_or(1).max(1);
    let (stored, interpretation) = (word(BITS_STORED), attributes.text(PHOTOMETRIC_INTERPRETATION));
    let is_low = attributes.word(HIGH_BIT).is_none_or(|high| high + 1 == stored);
    let significant_bits =
        Some(stored).filter(|bits| (1..depth).contains(bits) && is_low && number != Number::Float);
    // Conversions give stored values, so MONOCHROME1 is not inverted and YBR is not taken for RGB.
    let colours = if shape.channels == 1 || (shape.channels, interpretation) == (3, "RGB") {
        ColourModel::Direct
    } else {
        ColourModel::Other
    };
    let image = Image { shape, appearance: Appearance { significant_bits, ..colours.into() } };
    let mut frames = Slices {
        is_planar: word(PLANAR_CONFIGURATION) == 1,
        are_pages,
        ..Slices::pages(image, count, Layout::new(depth, attributes.order))
    };
    if are_pages
        && interpretation == "PALETTE COLOR"
        && affords_palette(shape, count)
        && let Some((palette, listed)) = palette(attributes, shape.maxval)
    {
        (frames.image.appearance.colours, frames.palettes) =
            (ColourModel::Palette(palette), listed);
    }
    Ok(Some(frames))
}

/// Each frame's record repeats the palette, which must not dwarf a long run of frames.
fn affords_palette(shape: ImageShape, count: u64) -> bool {
    (shape.channels, shape.number) == (1, Number::Unsigned)
        && shape.narrow().is_some()
        && (count <= 4 || shape.maxval <= 64 * shape.pixels())
}

/// One frame whose pixels are not coded.
pub fn uncoded(frames: &Slices, reason: &str) -> Located {
    Located {
        image: frames.image.clone(),
        is_page: frames.are_pages,
        parts: Err(reason.into()),
        palettes: Vec::new(),
    }
}

/// Reports the frames in the value of an element whose length is defined.
pub fn locate_native(
    locator: &mut Locator,
    file: View,
    attributes: &Attributes,
    element: Element,
    mut frames: Slices,
) -> Result<()> {
    let (shape, length) = (frames.image.shape, element.length.unwrap_or(0));
    let depth = shape.depth();
    let is_subsampled = attributes.text(PHOTOMETRIC_INTERPRETATION).ends_with("_422")
        && length / frames.count < frames.slice_bytes();
    let reason = if is_subsampled {
        "its chroma is subsampled"
    } else if depth % 8 != 0 && (depth > 1 || shape.width % 8 != 0) {
        "its samples are packed across the ends of rows or words"
    } else if depth <= 8 && attributes.order == ByteOrder::Big && element.vr == Some(*b"OW") {
        "its samples are exchanged in pairs"
    } else if length < frames.slice_bytes() {
        "its pixel data are shorter than a frame"
    } else {
        if depth == 1 {
            frames.steps = [Step::ReversedBits].into();
        }
        frames.count = frames.count.min(length / frames.slice_bytes());
        return frames.locate(locator, file, element.start).map(drop);
    };
    for index in 0..frames.count.min(length.div_ceil(LEAST_FRAME_BYTES)) {
        if file.reaches(element.start + index * LEAST_FRAME_BYTES)? {
            locator.found_image(file, uncoded(&frames, reason))?;
        } else {
            break;
        }
    }
    if is_subsampled && shape.width % 2 == 0 {
        // Two lumas and their chroma are a pixel of an image that only the models see.
        let shape = ImageShape { width: shape.width / 2, channels: 4, ..shape };
        let image = Image { shape, appearance: ColourModel::Other.into() };
        let mut pairs = Slices { image, are_pages: false, is_planar: false, ..frames };
        pairs.count = pairs.count.min(length / pairs.slice_bytes());
        pairs.locate(locator, file, element.start)?;
    }
    Ok(())
}
