//! From a page's tags to what its samples mean, and back for a page that is converted to TIFF.

use super::tags::{self, Tags};
use crate::container::Image;
use crate::error::Result;
use crate::formats::look::{Colours, Look};
use crate::formats::samples;
use crate::raster::Shape;

// The values of the photometric tag.
const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const RGB: u64 = 2;
const PALETTE: u64 = 3;

// The kinds of extra sample.
const PREMULTIPLIED: u64 = 1;
const ALPHA: u64 = 2;

const INCHES_TO_A_METRE: f64 = 1.0 / 0.0254;

pub fn look(image: &Image) -> Result<Look> {
    let tags = Tags::from_side(&image.header)?;
    let is_premultiplied = tags.number_or(tags::EXTRA_SAMPLES, 0) == PREMULTIPLIED;
    let colours = match (tags.number_or(tags::PHOTOMETRIC, WHITE_IS_ZERO), image.shape.channels) {
        _ if tags.number_or(tags::SAMPLE_FORMAT, 1) == 2 => Colours::Signed,
        (WHITE_IS_ZERO, 1) => Colours::InvertedGrey,
        (BLACK_IS_ZERO, 1 | 2) | (RGB, 3 | 4) if !is_premultiplied => Colours::Direct,
        (PALETTE, 1) => palette(&tags),
        _ => Colours::Other,
    };
    let resolution = resolution(&tags);
    let is_understood = |tag: u16| match tag {
        tags::X_RESOLUTION | tags::Y_RESOLUTION => resolution.is_some(),
        tags::ORIENTATION => tags.number_or(tag, 1) == 1,
        tags::SUBFILE_TYPE
        | tags::BITS_PER_SAMPLE
        | tags::COMPRESSION
        | tags::PHOTOMETRIC
        | tags::SAMPLES_PER_PIXEL
        | tags::RESOLUTION_UNIT
        | tags::PREDICTOR
        | tags::COLOUR_MAP
        | tags::EXTRA_SAMPLES
        | tags::SAMPLE_FORMAT => true,
        _ => false,
    };
    let metadata = tags.entries.keys().filter(|&&tag| !is_understood(tag)).map(name).collect();
    Ok(Look { colours, resolution, metadata })
}

fn name(tag: &u16) -> String {
    match *tag {
        269 => "the document name".into(),
        270 => "the description".into(),
        tags::ORIENTATION => "the orientation".into(),
        34675 => "the colour profile".into(),
        _ => format!("TIFF tag {tag}"),
    }
}

/// The colour map lists all reds, then all greens, then all blues, in 16 bits.
fn palette(tags: &Tags) -> Colours {
    let levels: Vec<u16> = tags.numbers(tags::COLOUR_MAP).map(|level| level as u16).collect();
    let is_widened = |unit: u16| levels.iter().all(|level| level % unit == 0);
    let (shift, maxval) = if is_widened(257) || is_widened(256) { (8, 255) } else { (0, 65535) };
    let count = levels.len() / 3;
    let colour = |index: usize| {
        let [red, green, blue] = [0, 1, 2].map(|channel| levels[channel * count + index] >> shift);
        [red, green, blue, maxval]
    };
    Colours::Palette { colours: (0..count).map(colour).collect(), maxval }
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

/// The tags of a page in group 4 with white as zero if it is bilevel, and otherwise in LZW.
pub fn new_header(shape: Shape, resolution: Option<[u32; 2]>) -> Vec<u8> {
    let mut tags = Tags::default();
    let depth = samples::depth(shape.maxval) as u64;
    tags.set(tags::BITS_PER_SAMPLE, tags::SHORT, vec![depth; shape.channels]);
    let mut set = |tag, number| tags.set(tag, tags::SHORT, [number]);
    set(tags::SAMPLES_PER_PIXEL, shape.channels as u64);
    set(tags::COMPRESSION, if shape.is_bilevel() { 4 } else { 5 });
    let grey = if shape.is_bilevel() { WHITE_IS_ZERO } else { BLACK_IS_ZERO };
    set(tags::PHOTOMETRIC, if shape.channels < 3 { grey } else { RGB });
    if depth >= 8 {
        set(tags::PREDICTOR, 2);
    }
    if shape.channels.is_multiple_of(2) {
        set(tags::EXTRA_SAMPLES, ALPHA);
    }
    if let Some(resolution) = resolution {
        // Most resolutions are a whole number of dots to an inch, rounded to a metre.
        let dots = resolution.map(|pixels| (f64::from(pixels) / INCHES_TO_A_METRE).round());
        let in_inches = dots.map(|dots| (dots * INCHES_TO_A_METRE).round() as u32) == resolution;
        set(tags::RESOLUTION_UNIT, if in_inches { 2 } else { 3 });
        for (axis, tag) in [tags::X_RESOLUTION, tags::Y_RESOLUTION].into_iter().enumerate() {
            let fraction =
                if in_inches { [dots[axis] as u64, 1] } else { [resolution[axis].into(), 100] };
            tags.set(tag, tags::RATIONAL, fraction);
        }
    }
    tags.to_side()
}
