//! Makes layers: planes of values as they are, or of their ranks in a palette.

use crate::coding::Writer;
use crate::models::colour::channels::LayerRole;
use crate::models::colour::palette::{MAX_COLOURS, Palette};
use crate::models::counting::Counting;
use crate::models::grey::encode::Probe;
use crate::raster::Shape;
use std::borrow::Cow;
use std::collections::HashMap;

/// A plane as it will be coded. If it has a palette, its values are ranks in that.
pub struct Layer<'a> {
    pub role: LayerRole,
    pub palette: Option<Palette>,
    pub values: Cow<'a, [u16]>,
    pub probe: Probe,
}

/// One layer of palette ranks for all the channels, if the image has few enough colours.
pub fn joint_layer(planes: &[Cow<[u16]>], shape: Shape) -> Option<Layer<'static>> {
    let is_flat = Probe::new(&planes[0], shape.width, shape.maxval, |value| value).flat > 0.5;
    let most_colours = if is_flat { shape.pixels() / 8 } else { 0 };
    let (palette, values) = Palette::of_colours(planes, most_colours.max(256))?;
    let probe = Probe::new(&values, shape.width, palette.max_rank(), |value| value);
    Some(Layer { role: LayerRole::default(), palette: Some(palette), values: values.into(), probe })
}

/// The layer of one plane: its values, or their ranks among the values in use if that is estimated
/// to be smaller.
pub fn separate_layer(
    mut values: Cow<[u16]>,
    role: LayerRole,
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

impl Palette {
    /// The palette of the values that a plane uses, and a table from value to rank. `None` if a
    /// rank would exceed `max_rank`.
    pub fn of_values(plane: &[u16], maxval: u16, max_rank: u16) -> Option<(Self, Vec<u16>)> {
        let mut ranks = vec![0; usize::from(maxval) + 1];
        for part in plane.chunks(16 * ranks.len().max(256)) {
            part.iter().for_each(|&value| ranks[usize::from(value)] = 1);
            if ranks.iter().map(|&used| u32::from(used)).sum::<u32>() > u32::from(max_rank) + 1 {
                return None;
            }
        }
        let mut values = Vec::new();
        for (value, rank) in ranks.iter_mut().enumerate().filter(|(_, used)| **used != 0) {
            *rank = values.len() as u16;
            values.push(value as u16);
        }
        Some((Self { channels: vec![values] }, ranks))
    }

    /// The palette of the colours of up to four planes, and the plane of ranks. `None` if there are
    /// more than `most` colours.
    pub fn of_colours(planes: &[Cow<[u16]>], most: usize) -> Option<(Self, Vec<u16>)> {
        if planes.len() > 4 {
            return None;
        }
        let mut numbers: HashMap<u64, u16> = HashMap::new();
        let mut recent = vec![None; 4096];
        let mut plane = Vec::with_capacity(planes[0].len());
        // Packing a batch of colours plane by plane lets the compiler use vectors.
        const BATCH: usize = 256;
        for start in (0..planes[0].len()).step_by(BATCH) {
            let colours = &mut [0; BATCH][..BATCH.min(planes[0].len() - start)];
            for plane in planes {
                for (colour, &value) in colours.iter_mut().zip(&plane[start..]) {
                    *colour = *colour << 16 | u64::from(value);
                }
            }
            for run in colours.chunk_by(u64::eq) {
                let colour = run[0];
                let cached =
                    &mut recent[(colour.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize];
                let number = match *cached {
                    Some((known, number)) if known == colour => number,
                    _ => {
                        let next = numbers.len() as u16;
                        let number = *numbers.entry(colour).or_insert(next);
                        if numbers.len() > most.min(MAX_COLOURS) {
                            return None;
                        }
                        *cached = Some((colour, number));
                        number
                    }
                };
                plane.resize(plane.len() + run.len(), number);
            }
        }
        let value =
            |colour: u64, channel: usize| (colour >> (16 * (planes.len() - 1 - channel))) as u16;
        let mut colours: Vec<(u64, u16)> = numbers.into_iter().collect();
        colours.sort_unstable_by_key(|&(colour, _)| {
            (
                (0..planes.len()).map(|channel| u32::from(value(colour, channel))).sum::<u32>(),
                colour,
            )
        });
        let mut ranks = vec![0; colours.len()];
        colours
            .iter()
            .enumerate()
            .for_each(|(rank, &(_, number))| ranks[usize::from(number)] = rank as u16);
        plane.iter_mut().for_each(|number| *number = ranks[usize::from(*number)]);
        let channels = (0..planes.len())
            .map(|channel| colours.iter().map(|&(colour, _)| value(colour, channel)).collect());
        Some((Self { channels: channels.collect() }, plane))
    }
}
