//! Turns the channels of a segment into planes, and hands each to the model that suits it.
//!
//! A channel that repeats another is not coded. The others become one plane of palette ranks, or
//! a plane each. A plane of one level has no pixels to code, and one of two levels is bilevel.

use super::grey::{Next, Planes};
use super::layers::{Layer, joint_layer, separate_layer};
use super::ledger::Ledger;
use super::palette::Palette;
use super::{Counting, Part, bilevel};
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

pub fn write(writer: &mut Writer, samples: &Samples, counting: Counting) -> Result<(), Damaged> {
    let shape = samples.shape;
    let (mut planes, mut sources): (Vec<Cow<[u16]>>, _) = (Vec::new(), Vec::new());
    for plane in deinterleave(samples) {
        sources.push(planes.iter().position(|earlier| *earlier == plane).unwrap_or_else(|| {
            planes.push(plane);
            planes.len() - 1
        }));
    }
    let is_several = code_sources(writer, &mut sources) > 1;
    let joint = is_several.then(|| joint_layer(&planes, shape)).flatten();
    let layers = choose_layers(joint, planes, shape, counting);
    if is_several {
        writer.flag(layers.len() == 1);
    }
    write_layers(writer, &layers, shape, counting)
}

/// The `joint` layer or a layer for each of the `planes`, whichever promises to be shorter.
fn choose_layers<'a>(
    joint: Option<Layer<'a>>,
    planes: Vec<Cow<'a, [u16]>>,
    shape: Shape,
    counting: Counting,
) -> Vec<Layer<'a>> {
    let separate =
        || planes.into_iter().map(|plane| separate_layer(plane, shape, counting)).collect();
    let Some(joint) = joint else { return separate() };
    if counting == Counting::Fixed {
        let is_drawn = joint.probe.flat > 0.7 || joint.max_value(shape) < 256;
        return if is_drawn { vec![joint] } else { separate() };
    }
    let length = |layers: &[Layer]| {
        let mut trial = Writer::default();
        write_layers(&mut trial, layers, shape, Counting::Fixed)
            .map_or(usize::MAX, |()| trial.finish().len())
    };
    let (joint, separate) = (vec![joint], separate());
    if length(&joint) <= length(&separate) { joint } else { separate }
}

fn deinterleave(&Samples { shape, ref values }: &Samples) -> impl Iterator<Item = Cow<'_, [u16]>> {
    let plane = move |channel: usize| match shape.channels {
        1 => Cow::from(values),
        3 => values.as_chunks::<3>().0.iter().map(|pixel| pixel[channel]).collect(),
        _ => values.chunks_exact(shape.channels).map(|pixel| pixel[channel]).collect(),
    };
    coding_order(shape).into_iter().map(plane)
}

fn write_layers(
    writer: &mut Writer,
    layers: &[Layer],
    shape: Shape,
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
                counting,
            )?,
            max_value => planes.write(
                writer,
                Next { max_value, is_last: index + 1 == layers.len() },
                &layer.values,
                &layer.probe,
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
