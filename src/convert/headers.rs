//! The Netpbm header and the TIFF tags of a converted image.

use super::target::Target;
use crate::format1::netpbm::{is_bilevel, spell_header, usual_tuple_type};
use crate::format1::tiff::meaning::{
    ALPHA, BLACK_IS_ZERO, INCHES_TO_A_METRE, PREMULTIPLIED, RGB, UNSPECIFIED, WHITE_IS_ZERO,
};
use crate::format1::tiff::tags::{self, Tags};
use crate::format1::tiff::to_side;
use crate::picture::{ColourModel, ImageShape, Number};

/// The header of a raw image, P4 to P7. `shape` must already suit the target.
pub fn netpbm_header(shape: ImageShape, target: Target, colours: &ColourModel) -> Vec<u8> {
    let is_picture = !matches!(colours, ColourModel::Other | ColourModel::WithUnspecified);
    let tuple_type = usual_tuple_type(shape.channels).filter(|_| is_picture);
    let kind = match (target, shape.channels) {
        (Target::Pam, _) => 7,
        _ if raw_depth(shape, target) == 1 => 4,
        (_, 1) => 5,
        (_, 3) if is_picture => 6,
        _ => 7,
    };
    spell_header(kind, shape, tuple_type)
}

/// The bits that a sample takes in the raster after that header.
pub fn raw_depth(shape: ImageShape, target: Target) -> usize {
    if is_bilevel(shape) && matches!(target, Target::Pbm | Target::Pnm) {
        1
    } else {
        shape.depth().next_multiple_of(8)
    }
}

/// The tags of a page, as side data. A bilevel page gets group 4 compression, and any other LZW.
pub fn tiff_header(
    shape: ImageShape,
    colours: &ColourModel,
    resolution: Option<[u32; 2]>,
) -> Vec<u8> {
    let (mut tags, depth) = (Tags::default(), shape.depth() as u64);
    let (photometric, colour_channels) = match colours {
        ColourModel::InvertedGrey => (WHITE_IS_ZERO, 1),
        _ if shape.channels < 3 || *colours == ColourModel::Other => (BLACK_IS_ZERO, 1),
        _ => (RGB, 3),
    };
    let mut set = |tag, number, count| {
        if count > 0 {
            tags.set(tag, tags::SHORT, vec![number; count]);
        }
    };
    set(tags::BITS_PER_SAMPLE, depth, shape.channels);
    set(tags::SAMPLES_PER_PIXEL, shape.channels as u64, 1);
    set(tags::COMPRESSION, if depth * shape.channels as u64 == 1 { 4 } else { 5 }, 1);
    set(tags::PHOTOMETRIC, photometric, 1);
    let extra_samples = match colours {
        ColourModel::Direct => ALPHA,
        ColourModel::Premultiplied => PREMULTIPLIED,
        _ => UNSPECIFIED,
    };
    set(tags::EXTRA_SAMPLES, extra_samples, shape.channels - colour_channels);
    match shape.number {
        Number::Unsigned => {}
        Number::Signed => set(tags::SAMPLE_FORMAT, 2, shape.channels),
        Number::Float => set(tags::SAMPLE_FORMAT, 3, shape.channels),
    }
    if matches!(depth, 8 | 16 | 32) && shape.number != Number::Float {
        set(tags::PREDICTOR, 2, 1);
    }
    if let Some(resolution) = resolution {
        // Most resolutions are a whole number of dots to an inch, rounded to a metre.
        let dots = resolution.map(|pixels| (f64::from(pixels) / INCHES_TO_A_METRE).round());
        let in_inches = dots.map(|dots| (dots * INCHES_TO_A_METRE).round() as u32) == resolution;
        set(tags::RESOLUTION_UNIT, if in_inches { 2 } else { 3 }, 1);
        for (axis, tag) in [tags::X_RESOLUTION, tags::Y_RESOLUTION].into_iter().enumerate() {
            let fraction =
                if in_inches { [dots[axis] as u64, 1] } else { [resolution[axis].into(), 100] };
            tags.set(tag, tags::RATIONAL, fraction);
        }
    }
    to_side(&tags)
}
