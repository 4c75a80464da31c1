//! Makes layers: planes of values as they are, or of their ranks in a palette.

use crate::coding::Writer;
use crate::models::colour::channels::Role;
use crate::models::colour::palette::Palette;
use crate::models::counting::Counting;
use crate::models::grey::encode::Probe;
use crate::raster::Shape;
use std::borrow::Cow;

/// A plane as it will be coded. If it has a palette, its values are ranks in that.
pub struct Layer<'a> {
    pub role: Role,
    pub palette: Option<Palette>,
    pub values: Cow<'a, [u16]>,
    pub probe: Probe,
}

/// One layer of palette ranks for all the channels, if the image has few enough colours.
pub fn joint_layer(planes: &[Cow<[u16]>], shape: Shape) -> Option<Layer<'static>> {
    let is_flat = Probe::new(&planes[0], shape.width, shape.maxval, |value| value).flat > 0.5;
    let most_colours = if is_flat { shape.pixels() / 16 } else { 0 };
    let (palette, values) = Palette::of_colours(planes, most_colours.max(256))?;
    let probe = Probe::new(&values, shape.width, palette.max_rank(), |value| value);
    Some(Layer { role: Role::default(), palette: Some(palette), values: values.into(), probe })
}

/// The layer of one plane: its values, or their ranks among the values in use if that is estimated
/// to be smaller.
pub fn separate_layer(
    mut values: Cow<[u16]>,
    role: Role,
    shape: Shape,
    counting: Counting,
) -> Layer {
    let shape = Shape { maxval: role.max_value(shape.maxval), ..shape };
    // Ranks gain little if most values are in use. A lower limit lets `--fast` give up after a few
    // rows.
    let max_rank = if counting == Counting::Fixed && shape.maxval > 15 {
        shape.maxval / 4 * 3
    } else {
        shape.maxval - 1
    };
    let Some((mut palette, ranks)) = Palette::of_values(&values, shape.maxval, max_rank) else {
        let probe = Probe::new(&values, shape.width, shape.maxval, |value| value);
        return Layer { role, palette: None, values, probe };
    };
    let rank = |value: u16| ranks[usize::from(value)];
    let ranked = Probe::new(&values, shape.width, palette.max_rank(), rank);
    if palette.max_rank() > 1 {
        let plain = Probe::new(&values, shape.width, shape.maxval, |value| value);
        let mut trial = Writer::default();
        let map_bits = palette
            .code(&mut trial, shape.maxval)
            .map_or(usize::MAX, |()| 8 * trial.finish().len());
        // Fewer levels also mean fewer symbols and finer features, which is worth a little.
        let margin = if palette.max_rank() < shape.maxval / 2 { 0.005 } else { -0.005 };
        if ranked.entropy + map_bits as f32 / shape.pixels() as f32 > plain.entropy + margin {
            return Layer { role, palette: None, values, probe: plain };
        }
    }
    values.to_mut().iter_mut().for_each(|value| *value = rank(*value));
    Layer { role, palette: Some(palette), values, probe: ranked }
}

impl Layer<'_> {
    pub fn max_value(&self, shape: Shape) -> u16 {
        self.palette.as_ref().map_or(self.role.max_value(shape.maxval), Palette::max_rank)
    }
}
