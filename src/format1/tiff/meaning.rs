//! Reads from a page's tags what its samples mean: the colour model, the palette and the resolution.

use super::tags::{self, Tags};
use crate::picture::{Appearance, ColourModel, Extra, ImageShape, Palette};

// The values of the photometric tag.
pub const WHITE_IS_ZERO: u64 = 0;
pub const BLACK_IS_ZERO: u64 = 1;
pub const RGB: u64 = 2;
const PALETTE: u64 = 3;

// The kinds of extra sample.
pub const UNSPECIFIED: u64 = 0;
pub const PREMULTIPLIED: u64 = 1;
pub const ALPHA: u64 = 2;

pub const INCHES_TO_A_METRE: f64 = 1.0 / 0.0254;

/// The tags that a conversion carries over, or that say only how the pixels are stored.
const UNDERSTOOD: [u16; 25] = [
    tags::SUBFILE_TYPE,
    tags::WIDTH,
    tags::HEIGHT,
    tags::BITS_PER_SAMPLE,
    tags::COMPRESSION,
    tags::PHOTOMETRIC,
    tags::FILL_ORDER,
    tags::STRIP_OFFSETS,
    tags::SAMPLES_PER_PIXEL,
    tags::ROWS_PER_STRIP,
    tags::STRIP_LENGTHS,
    tags::PLANAR,
    tags::T4_OPTIONS,
    tags::T6_OPTIONS,
    tags::RESOLUTION_UNIT,
    tags::PREDICTOR,
    tags::COLOUR_MAP,
    tags::TILE_WIDTH,
    tags::TILE_HEIGHT,
    tags::TILE_OFFSETS,
    tags::TILE_LENGTHS,
    tags::SUB_DIRECTORIES,
    tags::EXTRA_SAMPLES,
    tags::SAMPLE_FORMAT,
    tags::IMAGE_DEPTH,
];

pub fn appearance(tags: &Tags, shape: ImageShape) -> Appearance {
    let extra = tags.number_or(tags::EXTRA_SAMPLES, ALPHA);
    let colours = match (tags.number_or(tags::PHOTOMETRIC, WHITE_IS_ZERO), shape.channels) {
        (WHITE_IS_ZERO, 1) => ColourModel::InvertedGrey,
        (BLACK_IS_ZERO, 2) | (RGB, 4) if extra == UNSPECIFIED => ColourModel::WithUnspecified,
        (BLACK_IS_ZERO, 1 | 2) | (RGB, 3 | 4) if extra != PREMULTIPLIED => ColourModel::Direct,
        (BLACK_IS_ZERO, 2) | (RGB, 4) => ColourModel::Premultiplied,
        (PALETTE, 1) => palette(tags),
        _ => ColourModel::Other,
    };
    let colours = if colours.fit(shape) { colours } else { ColourModel::Other };
    // NewSubfileType marks a reduced copy with bit 0, and a mask with bit 2.
    let is_auxiliary = tags.number_or(tags::SUBFILE_TYPE, 0) & 5 != 0
        || tags.number_or(tags::OLD_SUBFILE_TYPE, 1) == 2;
    Appearance { resolution: resolution(tags), is_auxiliary, ..colours.into() }
}

/// The tags that a conversion leaves behind.
pub fn extras(tags: &Tags) -> impl Iterator<Item = Extra> {
    let is_understood = |tag: u16| match tag {
        tags::X_RESOLUTION | tags::Y_RESOLUTION => resolution(tags).is_some(),
        tags::ORIENTATION => tags.number_or(tag, 1) == 1,
        _ => UNDERSTOOD.contains(&tag),
    };
    tags.entries.keys().copied().filter(move |&tag| !is_understood(tag)).map(Extra::TiffTag)
}

/// The factor that widened the levels of a colour map to 16 bits, if they truly have only 8. Some
/// writers store the 8 bits as they are, which libtiff detects too.
pub fn widening(levels: &[u64]) -> Option<u16> {
    [257, 256, 1].into_iter().find(|&factor| {
        levels
            .iter()
            .all(|&level| level % u64::from(factor) == 0 && level / u64::from(factor) < 256)
    })
}

/// The colour map lists all reds, then all greens, then all blues, in 16 bits.
fn palette(tags: &Tags) -> ColourModel {
    let levels = Vec::from_iter(tags.numbers(tags::COLOUR_MAP).map(|level| level & 0xffff));
    let (factor, maxval) = widening(&levels).map_or((1, u16::MAX), |factor| (factor, 255));
    let count = levels.len() / 3;
    let colour = |index: usize| {
        let [red, green, blue] =
            [0, 1, 2].map(|channel| levels[channel * count + index] as u16 / factor);
        [red, green, blue, maxval]
    };
    ColourModel::Palette(Palette { colours: (0..count.min(1 << 16)).map(colour).collect(), maxval })
}

fn resolution(tags: &Tags) -> Option<[u32; 2]> {
    let units_to_a_metre = match tags.number_or(tags::RESOLUTION_UNIT, 2) {
        2 => INCHES_TO_A_METRE,
        3 => 100.0,
        _ => return None,
    };
    let along = |tag| {
        let mut fraction = tags.numbers(tag).map(|number| number as f64);
        let pixels = (fraction.next()? / fraction.next()? * units_to_a_metre).round();
        (1.0..=u32::MAX.into()).contains(&pixels).then_some(pixels as u32)
    };
    Some([along(tags::X_RESOLUTION)?, along(tags::Y_RESOLUTION)?])
}
