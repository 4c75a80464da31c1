//! Converts unsigned samples of up to 16 bits. No value changes but to flip black and white, look up
//! a palette or widen 1, 2 or 4 bits exactly, and none is dropped.

use super::target::Target;
use crate::error::{Error, Result};
use crate::picture::{Colour, ColourModel, Palette};
use crate::raster::{Raster, Shape, packed};

pub struct Recolouring {
    pub colours: ColourModel,
    /// The picture as [`ColourModel::Direct`] would hold it.
    pub from: Shape,
    pub to: Shape,
    pub scale: u16,
    /// Whether the target takes a set bit for black.
    pub inverts: bool,
}

impl Recolouring {
    pub fn new(image: Shape, mut colours: ColourModel, target: Target) -> Result<Self> {
        let holds_any_channels = matches!(target, Target::Pam | Target::Pnm | Target::Tiff);
        if colours == ColourModel::WithUnspecified && holds_any_channels {
            colours = ColourModel::Other;
        }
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
        Ok(Self { colours, from, to, scale, inverts })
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
            // A channel that is nowhere in use may go.
            if self.colours == ColourModel::WithUnspecified
                && ![0, self.from.maxval].contains(&pixel[self.from.channels])
            {
                return Err(other_channels());
            }
            let [red, green, blue, alpha] = self.colour(pixel);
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

    fn colour(&self, pixel: &[u16]) -> Colour {
        let opaque = self.from.maxval;
        let grey = |level, alpha| [level, level, level, alpha];
        match (&self.colours, pixel) {
            (ColourModel::Palette(palette), _) => {
                palette.colours.get(usize::from(pixel[0])).copied().unwrap_or(grey(0, opaque))
            }
            (ColourModel::InvertedGrey, _) => grey(opaque.saturating_sub(pixel[0]), opaque),
            (ColourModel::Direct, &[red, green, blue, alpha]) => [red, green, blue, alpha],
            (_, &[red, green, blue, ..]) => [red, green, blue, opaque],
            (ColourModel::Direct, &[level, alpha]) => grey(level, alpha),
            _ => grey(pixel[0], opaque),
        }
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
