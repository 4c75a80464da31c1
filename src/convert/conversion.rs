//! Decides how one image is converted, and converts its rows. Floating-point and wide samples are only
//! ever copied. All others go through a [`Recolouring`].

use super::recolouring::Recolouring;
use super::target::Target;
use crate::error::{Error, Result};
use crate::picture::{ColourModel, Image, ImageShape, Number, Pixels, Region};
use crate::raster::packed;
use std::ops::Range;

pub struct Conversion {
    /// The shape of the result.
    pub to: ImageShape,
    /// What the channels of the result mean.
    pub colours: ColourModel,
    /// The picture's maxval, if the result has a larger one and is not scaled to it.
    pub unrecorded_maxval: Option<u16>,
    source: ImageShape,
    significant_bits: Option<Range<usize>>,
    /// None if the samples are copied.
    recolouring: Option<Recolouring>,
}

impl Conversion {
    pub fn new(Image { shape, appearance }: &Image, target: Target) -> Result<Self> {
        let (source, significant_bits) = (*shape, appearance.significant_bits.clone());
        let Some(narrow) = shape.narrow().filter(|_| {
            shape.number == Number::Unsigned
                || shape.number == Number::Signed && target != Target::Tiff
        }) else {
            if target != Target::Tiff {
                return Err(Error::cannot_convert(
                    "only TIFF holds floating-point samples, or any of more than 16 bits; use .tif",
                ));
            }
            return Ok(Self {
                to: source,
                colours: appearance.colours.clone(),
                unrecorded_maxval: None,
                source,
                significant_bits,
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
            source,
            significant_bits,
            recolouring: Some(recolouring),
        })
    }

    pub fn convert(&self, mut pixels: Pixels) -> Result<Pixels> {
        if let Some(bits) = &self.significant_bits {
            pixels = self.significant(&pixels, bits);
        }
        let (Some(recolouring), Pixels::Narrow(raster)) = (&self.recolouring, &pixels) else {
            return Ok(pixels);
        };
        let is_negative = |&value: &u16| u64::from(value) > self.source.maxval / 2;
        if self.source.number == Number::Signed && packed::values(raster).iter().any(is_negative) {
            return Err(Error::cannot_convert(
                "a sample is negative, and only TIFF holds signed samples; use .tif",
            ));
        }
        recolouring.convert(raster).map(Pixels::Narrow)
    }

    /// The values in a range of each sample's bits. Signed ones have their sign extended.
    fn significant(&self, pixels: &Pixels, bits: &Range<usize>) -> Pixels {
        let (whole, mask) = (Region::whole(pixels.shape()), ImageShape::maxval_of(bits.len()));
        let sign = if self.source.number == Number::Signed { mask / 2 + 1 } else { 0 };
        let (mut result, mut values) = (Pixels::zeros(whole.shape_in(self.source)), Vec::new());
        for row in (0..whole.height).map(|y| whole.rows(y..y + 1)) {
            pixels.read_row(row, &mut values);
            values.iter_mut().for_each(|value| {
                *value =
                    (*value >> bits.start & mask ^ sign).wrapping_sub(sign) & self.source.maxval
            });
            result.add_row(row, &values);
        }
        result
    }
}
