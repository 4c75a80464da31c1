//! Cuts canvases into segments as each method needs, and codes a group of segments.

use crate::container::Method;
use crate::container::directory::Listing;
use crate::container::limits::segment_rows;
use crate::cse;
use crate::error::{Error, Result};
use crate::models::{self, Effort};
use crate::payload::{self, Group};
use crate::picture::{ImageShape, Number, Pixels};
use crate::pipeline::codec::{order_to_file, scheme};
use crate::pipeline::job::Options;
use crate::raster::{Coefficients, Raster, Shape};
use crate::stream::PutFields;

/// The most pixels in a band at `--fast`, unless it is bilevel. Such a band is coded as one
/// segment, which saves a copy.
const FAST_BAND_PIXELS: usize = 1 << 22;

/// Readies a canvas for the models: lowers its maxval as far as it may, and reorders palette
/// indices as `listing` says.
pub fn prepare(canvas: Pixels, listing: &Listing) -> Pixels {
    match with_least_maxval(canvas, listing.image.shape) {
        Pixels::Narrow(raster) => Pixels::Narrow(order_to_file(listing).inverse().apply(raster)),
        wide => wide,
    }
}

/// Lowers the maxval of narrow unsigned pixels to that of `image`, or to their largest sample if
/// that is more.
pub fn with_least_maxval(pixels: Pixels, image: ImageShape) -> Pixels {
    let least = image.maxval as u16;
    match pixels {
        Pixels::Narrow(raster)
            if raster.shape().maxval > least && image.number == Number::Unsigned =>
        {
            let (shape, values) = (raster.shape(), raster.into_values());
            let maxval = values.iter().fold(least, |largest, &value| largest.max(value));
            Pixels::Narrow(Raster::from_values(Shape { maxval, ..shape }, values))
        }
        other => other,
    }
}

/// The side of a tile under `--method full` or `lines`. `None` under the census, which has no such
/// tiles.
pub fn tile_side(image: ImageShape, options: &Options) -> Result<Option<usize>> {
    let Some(scheme) = scheme(options.method) else { return Ok(None) };
    let image = image
        .narrow()
        .ok_or_else(|| Error::unsupported("this method takes samples of up to 16 bits"))?;
    cse::tile_side(scheme, image, options.tile).map(Some).map_err(Error::unsupported)
}

/// The height of the horizontal bands in which an image is buffered. The bands are about equal.
pub fn band_height(image: ImageShape, options: &Options) -> Result<usize> {
    let mut most = segment_rows(image);
    if let (Some(scheme), Some(tile), Some(shape)) =
        (scheme(options.method), tile_side(image, options)?, image.narrow())
    {
        return Ok(cse::segment_rows(scheme, shape, tile).min(most));
    }
    if options.effort == Effort::Fast && image.maxval > 1 {
        most = most.min((FAST_BAND_PIXELS / image.width).max(1));
    }
    Ok(image.height.div_ceil(image.height.div_ceil(most)))
}

/// Cuts a canvas into its segments.
pub fn split(canvas: Pixels, options: &Options) -> Vec<Pixels> {
    const WIDE_SEGMENT_SAMPLES: usize = 1 << 21;
    match canvas {
        _ if options.method != Method::Census => vec![canvas],
        Pixels::Narrow(ref band)
            if options.effort == Effort::Fast && band.shape().pixels() <= FAST_BAND_PIXELS =>
        {
            vec![canvas]
        }
        Pixels::Narrow(band) => models::split_band(band).into_iter().map(Pixels::Narrow).collect(),
        Pixels::Wide(ref wide) => {
            let count = wide.values.len().div_ceil(WIDE_SEGMENT_SAMPLES).min(wide.shape.height);
            let top = |index: usize| index * wide.shape.height / count;
            if count == 1 {
                vec![canvas]
            } else {
                (0..count).map(|index| canvas.rows(top(index)..top(index + 1))).collect()
            }
        }
    }
}

/// Segments that are coded together.
pub enum OpenGroup {
    /// Pixels, and the side of their tiles under `--method full` or `lines`.
    Pixels(Group, Option<usize>),
    Coefficients(Vec<Coefficients>),
}

impl OpenGroup {
    pub fn segments(&self) -> usize {
        match self {
            Self::Pixels(group, _) => group.segments(),
            Self::Coefficients(bands) => bands.len(),
        }
    }

    pub fn samples(&self) -> usize {
        match self {
            Self::Pixels(group, _) => group.samples(),
            Self::Coefficients(bands) => bands.iter().map(|band| 64 * band.shape().blocks()).sum(),
        }
    }

    pub fn encode(self, options: &Options) -> Vec<u8> {
        match self {
            Self::Pixels(group, tile) => encode_pixels(group, tile, options),
            Self::Coefficients(bands) => models::dct::encode(&bands, options.effort),
        }
    }
}

/// Under a method with tiles, a group is one narrow segment.
fn encode_pixels(group: Group, tile: Option<usize>, options: &Options) -> Vec<u8> {
    if let Some((scheme, tile)) = scheme(options.method).zip(tile)
        && let Some(raster) = group.first_raster()
    {
        let mut payload = Vec::new();
        payload.put_sizes(&[tile]);
        payload.extend(cse::encode(&raster, scheme, tile));
        return payload;
    }
    payload::encode(group, options.effort)
}
