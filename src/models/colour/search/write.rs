//! Chooses the layers of a segment once, and writes them with any counting.

use super::layers::{Layer, joint_layer, separate_layer};
use crate::coding::{Coder, Damaged, Writer};
use crate::models::bilevel::search::PageStudy;
use crate::models::colour::channels::{code_sources, coding_order};
use crate::models::counting::Counting;
use crate::models::grey::NextPlane;
use crate::models::grey::search::{PlaneStudy, PlaneWriter};
use crate::raster::{Bitmap, Samples, Shape};
use std::borrow::Cow;

pub struct ColourStudy<'a> {
    shape: Shape,
    sources: Vec<usize>,
    layers: Vec<Layer<'a>>,
    /// From the pass before, if there was one.
    studies: Vec<LayerStudy>,
}

#[derive(Default)]
struct LayerStudy {
    page: Option<PageStudy>,
    plane: Option<PlaneStudy>,
}

impl<'a> ColourStudy<'a> {
    /// A study for sent counting serves learnt counting too.
    pub fn new(samples: &'a Samples, counting: Counting) -> Self {
        let shape = samples.shape;
        let (mut planes, mut sources): (Vec<Cow<[u16]>>, _) = (Vec::new(), Vec::new());
        for plane in deinterleave(samples) {
            sources.push(planes.iter().position(|earlier| *earlier == plane).unwrap_or_else(
                || {
                    planes.push(plane);
                    planes.len() - 1
                },
            ));
        }
        let joint = (planes.len() > 1).then(|| joint_layer(&planes, shape)).flatten();
        let layers = choose_layers(joint, planes, shape, counting);
        Self { shape, sources, layers, studies: Vec::new() }
    }

    pub fn write(&mut self, writer: &mut Writer, counting: Counting) -> Result<(), Damaged> {
        if code_sources(writer, &mut self.sources) > 1 {
            writer.flag(self.layers.len() == 1);
        }
        write_layers(writer, &self.layers, &mut self.studies, self.shape, counting)
    }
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
        write_layers(&mut trial, layers, &mut Vec::new(), shape, Counting::Fixed)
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
    studies: &mut Vec<LayerStudy>,
    shape: Shape,
    counting: Counting,
) -> Result<(), Damaged> {
    let mut planes = PlaneWriter::new(shape.width, shape.height, counting);
    studies.resize_with(layers.len(), LayerStudy::default);
    for (index, (layer, study)) in layers.iter().zip(studies).enumerate() {
        writer.flag(layer.palette.is_some());
        if let Some(mut palette) = layer.palette.clone() {
            palette.code(writer, shape.maxval)?;
        }
        match layer.max_value(shape) {
            0 => {}
            1 => {
                let is_ink = |x, y| layer.values[y * shape.width + x] != 0;
                let of_page =
                    || PageStudy::new(Bitmap::from_fn(shape.width, shape.height, is_ink), counting);
                study.page.get_or_insert_with(of_page).write(writer, counting)?;
            }
            max_value => {
                let next = NextPlane { max_value, is_last: index + 1 == layers.len() };
                let earlier = study.plane.take();
                study.plane =
                    Some(planes.write(writer, next, &layer.values, &layer.probe, earlier)?);
            }
        }
    }
    Ok(())
}
