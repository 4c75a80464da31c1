//! Chooses between a palette, plain channels and channel differences, by a trial on some bands of
//! rows.

use super::layers::{Layer, joint_layer, separate_layer};
use crate::coding::Writer;
use crate::models::colour::channels::{LayerRole, difference_offset, plain_roles};
use crate::models::counting::Counting;
use crate::models::grey::encode::choose_tiling;
use crate::models::grey::{NextPlane, Planes};
use crate::raster::Shape;
use crate::version::Version;
use std::borrow::Cow;
use std::ops::Range;

/// The rows in each band of the trial.
const BAND: usize = 16;
/// A penalty on each sample of each layer, for the time that it takes to decode.
const BITS_PER_SAMPLE: f64 = 0.015;

/// The layers to code for the distinct planes `sources`. `channels` gives the source of each
/// channel, in coding order.
pub fn choose_layers<'a>(
    sources: Vec<Cow<'a, [u16]>>,
    channels: &[usize],
    shape: Shape,
    counting: Counting,
) -> Vec<Layer<'a>> {
    let joint = (sources.len() > 1).then(|| joint_layer(&sources, shape)).flatten();
    if counting == Counting::Fixed || sources.len() == 1 {
        return match joint.filter(|joint| joint.probe.flat > 0.7 || joint.max_value(shape) < 256) {
            Some(joint) => vec![joint],
            None => arrange(&sources, &plain_roles(sources.len()), shape, counting),
        };
    }
    // Separate planes take many pixels to learn the colours in use, so a short trial would favour
    // the palette.
    let pixels = if joint.is_some() {
        (shape.pixels() / 10).max(40_000)
    } else {
        (shape.pixels() / 24).max(8_000)
    };
    let trial = TrialBands::new(shape, pixels);
    let parts: Vec<Cow<[u16]>> = sources.iter().map(|source| trial.cut(source).into()).collect();
    let arranged = |roles: Vec<LayerRole>| (arrange(&parts, &roles, trial.shape, counting), roles);
    let mut all: Vec<_> = arrangements(channels, sources.len()).into_iter().map(arranged).collect();
    let entropy = |layers: &[Layer]| layers.iter().map(|layer| layer.probe.entropy).sum::<f32>();
    // In most images the probe already shows that differences win, and the plain channels need no
    // trial.
    if all.len() > 1 && entropy(&all[1].0) < 0.9 * entropy(&all[0].0) {
        all.remove(0);
    }
    let cut = |joint: &Layer| {
        let (palette, probe) = (joint.palette.clone(), joint.probe.clone());
        [Layer { role: joint.role, palette, values: trial.cut(&joint.values).into(), probe }]
    };
    let mut least = joint.as_ref().map_or(f64::MAX, |joint| trial.bits(&cut(joint), f64::MAX));
    let mut best = None;
    for (layers, roles) in all {
        // The arrangements differ by little, so if one is far behind the palette, all are.
        let hopeless = 1.08 * least;
        let bits = trial.bits(&layers, hopeless);
        if bits < least {
            (least, best) = (bits, Some(roles));
        } else if bits > hopeless && best.is_none() {
            break;
        }
    }
    match (best, joint) {
        (None, Some(joint)) => vec![joint],
        (roles, _) => {
            arrange(&sources, &roles.unwrap_or_else(|| plain_roles(sources.len())), shape, counting)
        }
    }
}

/// The arrangements worth trying: the sources as they are, and red and blue minus green, with green
/// first or last. An alpha channel goes first, since it shows where the picture is.
fn arrangements(channels: &[usize], sources: usize) -> Vec<Vec<LayerRole>> {
    let colours = if channels.len() < 3 { 1 } else { 1 + channels[1].max(channels[2]) };
    let (green, others) = (LayerRole { source: 0, base: None }, 1..colours);
    let less_green = others.clone().map(|source| LayerRole { source, base: Some(0) });
    let mut all = vec![plain_roles(colours)];
    if !others.is_empty() {
        all.push([green].into_iter().chain(less_green.clone()).collect());
        all.push(less_green.chain([green]).collect());
    }
    for roles in &mut all {
        let at = if matches!(channels.len(), 2 | 4) { 0 } else { colours };
        roles.splice(at..at, (colours..sources).map(|source| LayerRole { source, base: None }));
    }
    all
}

/// Makes a layer for each of `roles`.
fn arrange<'a>(
    sources: &[Cow<'a, [u16]>],
    roles: &[LayerRole],
    shape: Shape,
    counting: Counting,
) -> Vec<Layer<'a>> {
    let offset = difference_offset(shape.maxval);
    let layer = |&role: &LayerRole| {
        let own = &sources[role.source];
        let difference =
            |(&value, &base): (&u16, &u16)| value.wrapping_add(offset).wrapping_sub(base);
        let values = match role.base {
            Some(base) => own.iter().zip(&sources[base][..]).map(difference).collect(),
            None => own.clone(),
        };
        separate_layer(values, role, shape, counting)
    };
    roles.iter().map(layer).collect()
}

/// Bands of rows from across an image, stacked into a small image that stands for it.
struct TrialBands {
    shape: Shape,
    bands: Vec<Range<usize>>,
    /// The size of the image divided by the size of the bands.
    scale: f64,
}

impl TrialBands {
    fn new(whole: Shape, pixels: usize) -> Self {
        let count = (pixels / whole.width / BAND).max(2);
        let (count, rows) =
            if 3 * count * BAND > 2 * whole.height { (1, whole.height) } else { (count, BAND) };
        let shape = Shape { height: count * rows, ..whole };
        let band = |band: usize| {
            let top = band * rows + (2 * band + 1) * (whole.height - shape.height) / (2 * count);
            top * whole.width..(top + rows) * whole.width
        };
        Self {
            shape,
            bands: (0..count).map(band).collect(),
            scale: whole.height as f64 / shape.height as f64,
        }
    }

    fn cut(&self, values: &[u16]) -> Vec<u16> {
        self.bands.iter().map(|band| &values[band.clone()]).collect::<Vec<_>>().concat()
    }

    /// The estimated bits of the whole image, given the `layers` of the bands. It stops counting
    /// once they exceed `enough`.
    fn bits(&self, layers: &[Layer], enough: f64) -> f64 {
        let shape = self.shape;
        let mut planes = Planes::new(Version::CURRENT, choose_tiling(shape.width, shape.height, 1));
        let (mut palettes, mut bits) = (Writer::default(), 0.0);
        for (index, layer) in layers.iter().enumerate() {
            if let Some(mut palette) = layer.palette.clone()
                && palette.code(&mut palettes, layer.role.max_value(shape.maxval)).is_err()
            {
                return f64::MAX;
            }
            let next =
                NextPlane { max_value: layer.max_value(shape), is_last: index + 1 == layers.len() };
            if next.max_value > 0 && bits * self.scale <= enough {
                bits += planes.estimate(next, &layer.values, &layer.probe)
                    + BITS_PER_SAMPLE * shape.pixels() as f64;
            }
        }
        bits * self.scale + 8.0 * palettes.finish().len() as f64
    }
}
