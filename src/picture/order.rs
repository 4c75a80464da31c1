//! A permutation of sample values that gives similar colours or numbers adjacent codes, as
//! predictors need. The models see only the permuted values.

use super::appearance::ColourModel;
use crate::raster::Raster;

#[derive(Default)]
pub struct Order(Option<Vec<u16>>);

impl Order {
    /// The map from coded values to the file's. Palette indices are coded as their rank by luma,
    /// and other images get the identity.
    pub fn to_file(colours: &ColourModel, maxval: u16) -> Self {
        let (ColourModel::Palette(palette), 2..) = (colours, maxval) else { return Self(None) };
        let mut indices: Vec<u16> = (0..=maxval).collect();
        indices.sort_by_key(|&index| {
            palette.colours.get(usize::from(index)).map_or(u32::MAX, |colour| {
                let [red, green, blue, _] = colour.map(u32::from);
                299 * red + 587 * green + 114 * blue
            })
        });
        Self((!indices.is_sorted()).then_some(indices))
    }

    /// The map between two's complement numbers and their ranks. It flips the sign bit, so it is
    /// its own inverse.
    pub fn of_signed(maxval: u16) -> Self {
        Self((maxval > 1).then(|| (0..=maxval).map(|value| value ^ (maxval / 2 + 1)).collect()))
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

    pub fn is_identity(&self) -> bool {
        self.0.is_none()
    }

    /// Maps one value. A value beyond the maxval stays as it is.
    #[inline]
    pub fn of(&self, value: u16) -> u16 {
        self.0.as_ref().and_then(|table| table.get(usize::from(value))).map_or(value, |&new| new)
    }

    pub fn apply(&self, raster: Raster) -> Raster {
        let Some(table) = &self.0 else { return raster };
        // The segment's maxval bounds only the values before the map, so it is raised to cover the
        // table.
        let mut shape = raster.shape();
        shape.maxval = shape.maxval.max((table.len() - 1) as u16);
        let mut values = raster.into_values();
        for value in &mut values {
            *value = self.of(*value);
        }
        Raster::from_values(shape, values)
    }
}
