//! Works out the shape and the colours of the frames in a pixel data element.

use super::attributes::{
    Attributes, BITS_ALLOCATED, BITS_STORED, COLUMNS, HIGH_BIT, NUMBER_OF_FRAMES,
    PHOTOMETRIC_INTERPRETATION, PIXEL_REPRESENTATION, PLANAR_CONFIGURATION, ROWS,
    SAMPLES_PER_PIXEL,
};
use super::element::Tag;
use super::palette::LookupTables;
use crate::error::Result;
use crate::locate::find::Located;
use crate::locate::locator::Locator;
use crate::locate::slices::Slices;
use crate::packing::Layout;
use crate::picture::{Appearance, ColourModel, Extra, Image, Number, Refinement};
use crate::raster::Shape;
use std::ops::Range;

const FLOAT_PIXEL_DATA: Tag = Tag(0x7fe0, 0x08);
const DOUBLE_PIXEL_DATA: Tag = Tag(0x7fe0, 0x09);
pub const PIXEL_DATA: Tag = Tag(0x7fe0, 0x10);

pub fn is_pixel_data(tag: Tag) -> bool {
    [FLOAT_PIXEL_DATA, DOUBLE_PIXEL_DATA, PIXEL_DATA].contains(&tag)
}

/// The frames as the attributes describe them. `None` if the attributes describe no image.
pub fn describe(
    locator: &mut Locator,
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
    let significant_bits = stored_bits(attributes, depth).filter(|_| number != Number::Float);
    let interpretation = attributes.text(PHOTOMETRIC_INTERPRETATION);
    // Grey frames convert to their stored values, as in pydicom, so MONOCHROME1 is not inverted.
    let colours = match (shape.channels, interpretation) {
        (1, _) | (3, "RGB") => ColourModel::Direct,
        (3, "YBR_FULL" | "YBR_FULL_422") if ColourModel::YCbCr.fit(shape) => ColourModel::YCbCr,
        _ => ColourModel::Other,
    };
    let refinement = (interpretation == "MONOCHROME1").then_some(Refinement::Monochrome1);
    let appearance = Appearance { significant_bits, refinement, ..colours.into() };
    let image = Image { shape, appearance };
    let mut frames = Slices {
        is_planar: word(PLANAR_CONFIGURATION) == 1,
        are_pages,
        ..Slices::pages(image, count, Layout::new(depth, attributes.order))
    };
    if are_pages
        && interpretation == "PALETTE COLOR"
        && add_palette(&mut frames, attributes).is_none()
    {
        locator.note(Extra::Palette);
    }
    Ok(Some(frames))
}

/// The bits of a sample that hold its value, unless all do. The others may hold overlays.
fn stored_bits(attributes: &Attributes, depth: usize) -> Option<Range<usize>> {
    let stored = attributes.word(BITS_STORED).filter(|stored| (1..depth).contains(stored))?;
    let end =
        attributes.word(HIGH_BIT).map(|high| high + 1).filter(|end| (stored..=depth).contains(end));
    Some(end.map_or(0..stored, |end| end - stored..end))
}

/// Makes the frames images of palette indices. `None` if that cannot be done.
fn add_palette(frames: &mut Slices, attributes: &Attributes) -> Option<()> {
    let Image { shape, appearance } = &mut frames.image;
    // Coding a frame sorts its whole palette, which must not dwarf the work on a long run of tiny frames.
    let is_affordable = frames.count <= 4 || shape.maxval <= 64 * shape.pixels();
    if shape.channels != 1 || shape.narrow().is_none() || !is_affordable {
        return None;
    }
    let tables = LookupTables::read(attributes, shape.number == Number::Signed)?;
    let (indices, depth) = (0..=shape.maxval as i64, shape.depth());
    appearance.colours = ColourModel::Palette(if shape.number == Number::Signed {
        // An index must be unsigned. Flipping the sign bit makes it so, and keeps the samples' order.
        (shape.number, frames.layout.flips_top_bit) = (Number::Unsigned, true);
        appearance.refinement = Some(Refinement::SignedIndices);
        let bits = appearance.significant_bits.take().unwrap_or(0..depth);
        let value = |index: i64| (index ^ 1 << (depth - 1)) << (64 - bits.end) >> (64 - bits.len());
        tables.palette(indices.map(value))
    } else {
        tables.palette(indices)
    });
    frames.palettes = tables.locations;
    Some(())
}

/// One frame whose pixels stay literal.
pub fn uncoded(frames: &Slices, reason: &str) -> Located {
    Located {
        image: frames.image.clone(),
        is_page: frames.are_pages,
        parts: Err(reason.into()),
        palettes: Vec::new(),
    }
}
