//! What the samples of an image mean, in terms that all formats share.

use super::samples;
use crate::raster::{Raster, Shape};

/// Red, green, blue and alpha.
pub type Colour = [u16; 4];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Colours {
    /// Grey, grey and alpha, RGB or RGB and alpha, by the number of channels. Zero is black.
    Direct,
    /// One channel, in which zero is white.
    InvertedGrey,
    /// RGB and a fourth channel that has no meaning.
    PaddedRgb,
    /// One channel of indices into colours of 8 or 16 bits.
    Palette { colours: Vec<Colour>, maxval: u16 },
    /// Two's complement numbers.
    Signed,
    /// CMYK, spectral bands and the like.
    Other,
}

#[derive(Clone)]
pub struct Look {
    pub colours: Colours,
    /// Pixels to a metre, across and down.
    pub resolution: Option<[u32; 2]>,
    /// The names of whatever else the file says about the image.
    pub metadata: Vec<String>,
}

/// A reordering of sample values that puts like ones side by side, as predictors need: palette
/// indices by brightness, and signed numbers from the least. The codecs see only the new values.
pub struct Order(Option<Vec<u16>>);

impl Order {
    /// The order that turns coded values into the file's, for samples that fill their depth.
    pub fn to_file(colours: &Colours, maxval: u16) -> Self {
        let values = 0..=maxval;
        Self(match colours {
            _ if maxval == 1 => None,
            Colours::Signed => Some(values.map(|value| value ^ (maxval / 2 + 1)).collect()),
            Colours::Palette { colours, .. } => {
                let mut indices: Vec<u16> = values.collect();
                indices.sort_by_key(|&index| {
                    colours.get(usize::from(index)).map_or(u32::MAX, |colour| {
                        let [red, green, blue, _] = colour.map(u32::from);
                        299 * red + 587 * green + 114 * blue
                    })
                });
                Some(indices)
            }
            _ => None,
        })
    }

    pub fn inverse(self) -> Self {
        Self(self.0.map(|table| {
            let mut inverse = vec![0; table.len()];
            for (from, &to) in table.iter().enumerate() {
                inverse[usize::from(to)] = from as u16;
            }
            inverse
        }))
    }

    /// The raster with its values replaced, unless none would change.
    pub fn apply(&self, raster: &Raster) -> Option<Raster> {
        let table = self.0.as_ref()?;
        let replace = |&value: &u16| table.get(usize::from(value)).copied().unwrap_or(value);
        // A segment's own maxval bounds only the values that it was coded with.
        let shape = Shape { maxval: (table.len() - 1) as u16, ..raster.shape() };
        Some(Raster::from_values(shape, samples::values(raster).iter().map(replace).collect()))
    }
}
