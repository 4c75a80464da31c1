//! Turns the channels of a segment into planes, and hands each to the model that suits it.
//!
//! A channel that repeats another is not coded. The others become one plane of palette ranks, or
//! a plane each. A plane of one level has no pixels to code, and one of two levels is bilevel.

use super::grey::{Next, Planes, Probe};
use super::ledger::Ledger;
use super::palette::Palette;
use super::{Counting, Effort, Part, bilevel};
use crate::coding::{Coder, Damaged, Reader, Writer};
use crate::raster::{Bitmap, Samples, Shape};
use std::borrow::Cow;

/// The order of coding. Green goes first, as it foretells red and blue best.
fn coding_order(shape: Shape) -> Vec<usize> {
    let mut order: Vec<usize> = (0..shape.channels).collect();
    if shape.channels >= 3 {
        order.swap(0, 1);
    }
    order
}

/// Codes which distinct plane each channel is, in coding order, and returns how many there are.
fn code_sources(coder: &mut impl Coder, sources: &mut [usize]) -> usize {
    let mut distinct = 0;
    for source in sources {
        *source = coder.uniform(*source as u32, distinct as u32 + 1) as usize;
        distinct = distinct.max(*source + 1);
    }
    distinct
}

/// A plane to code, and the palette that its values are ranks in, if they are.
struct Layer<'a> {
    palette: Option<Palette>,
    values: Cow<'a, [u16]>,
    probe: Probe,
}

pub fn write(
    writer: &mut Writer,
    samples: &Samples,
    effort: Effort,
    counting: Counting,
) -> Result<(), Damaged> {
    let shape = samples.shape;
    let (mut planes, mut sources): (Vec<Cow<[u16]>>, _) = (Vec::new(), Vec::new());
    for plane in deinterleave(samples) {
        sources.push(planes.iter().position(|earlier| *earlier == plane).unwrap_or_else(|| {
            planes.push(plane);
            planes.len() - 1
        }));
    }
    let is_several = code_sources(writer, &mut sources) > 1;
    let joint = if is_several { joint_layer(&planes, shape) } else { None };
    let separate =
        || planes.into_iter().map(|plane| separate_layer(plane, shape, effort)).collect::<Vec<_>>();
    let (is_joint, layers) = match joint {
        None => (false, separate()),
        Some(joint)
            if effort == Effort::Fast
                && (joint.probe.flat > 0.7 || joint.max_value(shape) < 256) =>
        {
            (true, vec![joint])
        }
        Some(_) if effort == Effort::Fast => (false, separate()),
        Some(joint) => {
            let length = |layers: &[Layer]| {
                let mut trial = Writer::default();
                write_layers(&mut trial, layers, shape, Effort::Fast, Counting::Fixed)
                    .map_or(usize::MAX, |()| trial.finish().len())
            };
            [(true, vec![joint]), (false, separate())]
                .into_iter()
                .min_by_key(|(_, layers)| length(layers))
                .unwrap_or_default()
        }
    };
    if is_several {
        writer.flag(is_joint);
    }
    write_layers(writer, &layers, shape, effort, counting)
}

fn deinterleave(&Samples { shape, ref values }: &Samples) -> impl Iterator<Item = Cow<'_, [u16]>> {
    let plane = move |channel: usize| match shape.channels {
        1 => Cow::from(values),
        3 => values.as_chunks::<3>().0.iter().map(|pixel| pixel[channel]).collect(),
        _ => values.chunks_exact(shape.channels).map(|pixel| pixel[channel]).collect(),
    };
    coding_order(shape).into_iter().map(plane)
}

/// One plane of ranks for all channels, if the colours are few.
fn joint_layer(planes: &[Cow<[u16]>], shape: Shape) -> Option<Layer<'static>> {
    let is_flat = Probe::new(&planes[0], shape.width, shape.maxval, |value| value).flat > 0.5;
    let most_colours = if is_flat { shape.pixels() / 16 } else { 0 };
    let (palette, values) = Palette::of_colours(planes, most_colours.max(256))?;
    let probe = Probe::new(&values, shape.width, palette.max_rank(), |value| value);
    Some(Layer { palette: Some(palette), values: values.into(), probe })
}

/// A plane as it is or by the ranks of its values, whichever has the smaller residuals.
fn separate_layer(mut values: Cow<[u16]>, shape: Shape, effort: Effort) -> Layer {
    // A map gains little where most values are in use, and seeing that takes only a few rows.
    let max_rank = if effort == Effort::Fast && shape.maxval > 15 {
        shape.maxval / 4 * 3
    } else {
        shape.maxval - 1
    };
    let Some((mut palette, ranks)) = Palette::of_values(&values, shape.maxval, max_rank) else {
        let probe = Probe::new(&values, shape.width, shape.maxval, |value| value);
        return Layer { palette: None, values, probe };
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
            return Layer { palette: None, values, probe: plain };
        }
    }
    values.to_mut().iter_mut().for_each(|value| *value = rank(*value));
    Layer { palette: Some(palette), values, probe: ranked }
}

impl Layer<'_> {
    fn max_value(&self, shape: Shape) -> u16 {
        self.palette.as_ref().map_or(shape.maxval, Palette::max_rank)
    }
}

fn write_layers(
    writer: &mut Writer,
    layers: &[Layer],
    shape: Shape,
    effort: Effort,
    counting: Counting,
) -> Result<(), Damaged> {
    let mut planes = Planes::new(shape.width, shape.height);
    for (index, layer) in layers.iter().enumerate() {
        writer.flag(layer.palette.is_some());
        if let Some(mut palette) = layer.palette.clone() {
            palette.code(writer, shape.maxval)?;
        }
        match layer.max_value(shape) {
            0 => {}
            1 => bilevel::write(
                writer,
                Bitmap::from_fn(shape.width, shape.height, |x, y| {
                    layer.values[y * shape.width + x] != 0
                }),
                effort,
                counting,
            )?,
            max_value => planes.write(
                writer,
                Next { max_value, is_last: index + 1 == layers.len() },
                &layer.values,
                &layer.probe,
                effort,
                counting,
            )?,
        }
    }
    Ok(())
}

pub fn read(
    reader: &mut Reader,
    ledger: &mut Ledger,
    shape: Shape,
    counting: Counting,
) -> Result<Samples, Damaged> {
    let mut sources = vec![0; shape.channels];
    let distinct = code_sources(reader, &mut sources);
    let channels_per_layer = if distinct > 1 && reader.flag(false) { distinct } else { 1 };
    let mut planes = Planes::new(shape.width, shape.height);
    let mut decoded: Vec<Vec<u16>> = Vec::new();
    ledger.note_model("constant");
    while decoded.len() < distinct {
        let mut palette = reader.flag(false).then(|| Palette::unknown(channels_per_layer));
        match &mut palette {
            Some(palette) => palette.code(reader, shape.maxval)?,
            None if channels_per_layer > 1 => return Err(Damaged("the palette is missing")),
            None => {}
        }
        ledger.book(reader, Part::Model);
        let values = match palette.as_ref().map_or(shape.maxval, Palette::max_rank) {
            0 => vec![0; shape.pixels()],
            1 => bilevel::read(reader, ledger, (shape.width, shape.height), counting)?
                .pixels()
                .map(u16::from)
                .collect(),
            max_value => planes.read(
                reader,
                ledger,
                Next { max_value, is_last: decoded.len() + channels_per_layer == distinct },
                counting,
            )?,
        };
        match palette {
            Some(palette) => decoded.extend(palette.expand(values)),
            None => decoded.push(values),
        }
    }
    drop(planes);
    if shape.channels == 1 {
        return Ok(Samples { shape, values: decoded.swap_remove(0) });
    }
    let mut values = vec![0; shape.samples()];
    for (channel, source) in coding_order(shape).into_iter().zip(sources) {
        values
            .chunks_exact_mut(shape.channels)
            .zip(&decoded[source])
            .for_each(|(pixel, &value)| pixel[channel] = value);
    }
    Ok(Samples { shape, values })
}
