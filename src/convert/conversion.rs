//! Decides how one image is converted, and converts its rows. Floating-point and wide samples are only
//! ever copied. All others go through a [`Recolouring`].

use super::recolouring::Recolouring;
use super::target::Target;
use crate::error::{Error, Result};
use crate::picture::{ColourModel, Image, ImageShape, Number, Pixels, Region};
use crate::raster::packed;

pub struct Conversion {
    /// The shape of the result.
    pub to: ImageShape,
    /// What the channels of the result mean.
    pub colours: ColourModel,
    /// The picture's maxval, if the result has a larger one and is not scaled to it.
    pub unrecorded_maxval: Option<u16>,
    source: Image,
    /// None if the samples are copied.
    recolouring: Option<Recolouring>,
}

impl Conversion {
    pub fn new(image @ Image { shape, appearance }: &Image, target: Target) -> Result<Self> {
        let Some(narrow) = shape.narrow().filter(|_| {
            shape.number == Number::Unsigned
                || shape.number == Number::Signed && target != Target::Tiff
        }) else {
            if target != Target::Tiff {
                return Err(Error::cannot_convert(
                    "only TIFF and npy hold floating-point samples, or any of more than 16 bits; use .tif, .npy or --window",
                ));
            }
            return Ok(Self {
                to: *shape,
                colours: appearance.colours.clone(),
                unrecorded_maxval: None,
                source: image.clone(),
                recolouring: None,
            });
        };
        let recolouring = Recolouring::new(narrow, appearance, target)?;
        let Recolouring { from, to, scale, .. } = recolouring;
        let colours = match &recolouring.colours {
            ColourModel::Other if appearance.colours == ColourModel::WithUnspecified => {
                ColourModel::WithUnspecified
            }
            ColourModel::Other
                if appearance.colours == ColourModel::Premultiplied && target == Target::Tiff =>
            {
                ColourModel::Premultiplied
            }
            ColourModel::Other => ColourModel::Other,
            _ if recolouring.inverts => ColourModel::InvertedGrey,
            _ => ColourModel::Direct,
        };
        let unrecorded_maxval = (from.maxval * scale != to.maxval).then_some(from.maxval);
        Ok(Self {
            to: to.into(),
            colours,
            unrecorded_maxval,
            source: image.clone(),
            recolouring: Some(recolouring),
        })
    }

    pub fn convert(&self, pixels: Pixels) -> Result<Pixels> {
        let (pixels, source) = (significant_values(pixels, &self.source), self.source.shape);
        let (Some(recolouring), Pixels::Narrow(raster)) = (&self.recolouring, &pixels) else {
            return Ok(pixels);
        };
        let is_negative = |&value: &u16| u64::from(value) > source.maxval / 2;
        if source.number == Number::Signed && packed::values(raster).iter().any(is_negative) {
            return Err(Error::cannot_convert(
                "a sample is negative, and only TIFF and npy hold signed samples; use .tif, .npy or --window",
            ));
        }
        recolouring.convert(raster).map(Pixels::Narrow)
    }
}

/// Rows of an image without the bits that are no part of their values, such as those of an overlay.
/// Signed values have their sign extended to the image's depth.
pub fn significant_values(pixels: Pixels, Image { shape, appearance }: &Image) -> Pixels {
    let Some(bits) = &appearance.significant_bits else { return pixels };
    let (whole, mask) = (Region::whole(pixels.shape()), ImageShape::maxval_of(bits.len()));
    let sign = if shape.number == Number::Signed { mask / 2 + 1 } else { 0 };
    let (mut result, mut values) = (Pixels::zeros(whole.shape_in(*shape)), Vec::new());
    for row in (0..whole.height).map(|y| whole.rows(y..y + 1)) {
        pixels.read_row(row, &mut values);
        for value in &mut values {
            *value = (*value >> bits.start & mask ^ sign).wrapping_sub(sign) & shape.maxval;
        }
        result.add_row(row, &values);
    }
    result
}
