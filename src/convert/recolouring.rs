//! Converts unsigned samples of up to 16 bits to the channels and the depth of a target.
//!
//! Values change only to invert black and white, look up a palette, scale 1, 2 or 4 bits exactly, turn
//! YCbCr into RGB or divide by a premultiplied alpha. A conversion that would drop a value is refused.

use super::target::Target;
use crate::error::{Error, Result};
use crate::picture::{Appearance, Colour, ColourModel, Palette};
use crate::raster::{Raster, Shape, packed};

pub struct Recolouring {
    pub colours: ColourModel,
    /// The channels and maxval of the picture, once its palette is looked up and spare channels are gone.
    pub from: Shape,
    pub to: Shape,
    /// What each level is multiplied by.
    pub scale: u16,
    /// Whether the target takes a set bit for black.
    pub inverts: bool,
    clamps_indices: bool,
}

impl Recolouring {
    pub fn new(image: Shape, appearance: &Appearance, target: Target) -> Result<Self> {
        let holds_any_channels = matches!(target, Target::Pam | Target::Pnm | Target::Tiff);
        let keeps_channels = match appearance.colours {
            ColourModel::WithUnspecified => holds_any_channels,
            ColourModel::Premultiplied => matches!(target, Target::Pam | Target::Tiff),
            ColourModel::YCbCr => target == Target::Pam,
            _ => false,
        };
        let mut colours =
            if keeps_channels { ColourModel::Other } else { appearance.colours.clone() };
        let (channels, maxval) = match &mut colours {
            ColourModel::Other if !holds_any_channels => return Err(other_channels()),
            ColourModel::Palette(palette) => narrow_palette(palette),
            ColourModel::PaddedRgb | ColourModel::WithUnspecified => {
                (image.channels - 1, image.maxval)
            }
            _ => (image.channels, image.maxval),
        };
        let from = Shape { channels, maxval, ..image };
        let to = target.nearest_shape(from)?;
        let widens = matches!(maxval, 1 | 3 | 15) && to.maxval > maxval;
        let scale = if widens { to.maxval / maxval } else { 1 };
        // A TIFF page says that zero is white only if its channel is known to be grey.
        let inverts = to.is_bilevel()
            && (matches!(target, Target::Pbm | Target::Pnm)
                || target == Target::Tiff && colours != ColourModel::Other);
        Ok(Self { colours, from, to, scale, inverts, clamps_indices: appearance.clamps_indices })
    }

    pub fn convert(&self, raster: &Raster) -> Result<Raster> {
        let shape = Shape { height: raster.shape().height, ..self.to };
        let is_inverted = self.colours == ColourModel::InvertedGrey;
        let (mut converted, inverts) = match raster {
            Raster::Bits(_)
                if shape.is_bilevel() && (is_inverted || self.colours == ColourModel::Direct) =>
            {
                (raster.clone(), self.inverts != is_inverted)
            }
            _ => (Raster::from_values(shape, self.convert_values(raster)?), self.inverts),
        };
        if let (Raster::Bits(bitmap), true) = (&mut converted, inverts) {
            bitmap.invert();
        }
        Ok(converted)
    }

    fn convert_values(&self, raster: &Raster) -> Result<Vec<u16>> {
        let values = packed::values(raster);
        if self.colours == ColourModel::Other
            || self.colours == ColourModel::Direct && self.from.channels == self.to.channels
        {
            return values.iter().map(|&value| self.convert_value(value)).collect();
        }
        let mut converted = Vec::with_capacity(raster.shape().pixels() * self.to.channels);
        for pixel in values.chunks_exact(raster.shape().channels) {
            // An unspecified channel may be dropped only if it holds no data.
            if self.colours == ColourModel::WithUnspecified
                && ![0, self.from.maxval].contains(&pixel[self.from.channels])
            {
                return Err(other_channels());
            }
            let [red, green, blue, alpha] = self.colour(pixel)?;
            if self.to.channels < 3 && (red != green || red != blue) {
                return Err(Error::cannot_convert("the image has colour, which would be lost"));
            }
            if self.to.channels % 2 == 1 && alpha != self.from.maxval {
                return Err(Error::cannot_convert(
                    "the image has transparency, which would be lost",
                ));
            }
            let second = if self.to.channels == 2 { alpha } else { green };
            for &value in &[red, second, blue, alpha][..self.to.channels] {
                converted.push(self.convert_value(value)?);
            }
        }
        Ok(converted)
    }

    fn colour(&self, pixel: &[u16]) -> Result<Colour> {
        let opaque = self.from.maxval;
        let grey = |level, alpha| [level, level, level, alpha];
        Ok(match (&self.colours, pixel) {
            (ColourModel::Palette(palette), _) => {
                let beyond = palette.colours.last().filter(|_| self.clamps_indices);
                palette
                    .colours
                    .get(usize::from(pixel[0]))
                    .or(beyond)
                    .map_or(grey(0, opaque), |&own| own)
            }
            (ColourModel::YCbCr, &[luma, blue, red]) => rgb_of_ycbcr([luma, blue, red]),
            (ColourModel::Premultiplied, &[level, alpha]) => {
                divided_by_alpha(grey(level, alpha), opaque)?
            }
            (ColourModel::Premultiplied, &[red, green, blue, alpha]) => {
                divided_by_alpha([red, green, blue, alpha], opaque)?
            }
            (ColourModel::InvertedGrey, _) => grey(opaque.saturating_sub(pixel[0]), opaque),
            (ColourModel::Direct, &[red, green, blue, alpha]) => [red, green, blue, alpha],
            (_, &[red, green, blue, ..]) => [red, green, blue, opaque],
            (ColourModel::Direct, &[level, alpha]) => grey(level, alpha),
            _ => grey(pixel[0], opaque),
        })
    }

    fn convert_value(&self, value: u16) -> Result<u16> {
        if self.to.maxval == 1 {
            let is_level = value == 0 || value == self.from.maxval;
            let bit = is_level.then_some(u16::from(value != 0));
            return bit
                .ok_or_else(|| Error::cannot_convert("the image has more than black and white"));
        }
        let scaled = value.checked_mul(self.scale).filter(|&scaled| scaled <= self.to.maxval);
        scaled.ok_or_else(|| {
            Error::cannot_convert(format!("a sample is {value}, which is above the maxval"))
        })
    }
}

/// JFIF's conversion of 8-bit samples, with the weights of BT.601, to the nearest level.
fn rgb_of_ycbcr(pixel: [u16; 3]) -> Colour {
    const GREEN_FROM_BLUE: f32 = (-0.114 * 1.772 / 0.587f64) as f32;
    const GREEN_FROM_RED: f32 = (-0.299 * 1.402 / 0.587f64) as f32;
    let [luma, blue, red] = pixel.map(f32::from);
    let (blue, red) = (blue - 128.0, red - 128.0);
    let green = luma + GREEN_FROM_BLUE * blue + GREEN_FROM_RED * red;
    [luma + 1.402 * red, green, luma + 1.772 * blue, 255.0]
        .map(|level| u16::from((level + 0.5) as u8))
}

/// Undoes premultiplied alpha, rounding down as Pillow does. No two colours become the same.
fn divided_by_alpha([red, green, blue, alpha]: Colour, maxval: u16) -> Result<Colour> {
    if red.max(green).max(blue) > alpha {
        return Err(Error::cannot_convert(
            "a colour is brighter than its premultiplied alpha allows; use .tif",
        ));
    }
    let divided = |level| (u32::from(level) * u32::from(maxval) / u32::from(alpha.max(1))) as u16;
    Ok([divided(red), divided(green), divided(blue), alpha])
}

fn other_channels() -> Error {
    Error::cannot_convert("the channels are not plain grey, RGB or alpha; use .pam or .tif")
}

/// The fewest channels that hold a palette's colours, and their maxval. A palette of black and
/// white alone is brought down to one bit.
fn narrow_palette(Palette { colours, maxval }: &mut Palette) -> (usize, u16) {
    let has_colour = colours.iter().any(|&[red, green, blue, _]| red != green || red != blue);
    let has_alpha = colours.iter().any(|colour| colour[3] != *maxval);
    let channels = if has_colour { 3 } else { 1 } + usize::from(has_alpha);
    if channels == 1 && colours.iter().all(|colour| colour[0] % *maxval == 0) {
        *colours = colours.iter().map(|colour| colour.map(|level| level / *maxval)).collect();
        *maxval = 1;
    }
    (channels, *maxval)
}
