//! Writes a group of up to 16 bits. Unsigned samples in which a glance shows no convention are not touched.

use super::draft::Draft;
use super::glance::{Glance, window_of};
use crate::models::{self, Effort};
use crate::payload::narrow::{Mapping, Window};
use crate::payload::planes::PLAIN;
use crate::picture::Number;
use crate::raster::{Raster, Shape};

pub fn encode_narrow(ranks: Vec<Raster>, number: Number, effort: Effort) -> Vec<u8> {
    let mut mapping = choose(&ranks, number);
    // An overlay is the one convention that costs much if it is not there.
    if let Some(with) =
        mapping.filter(|mapping| mapping.overlay.is_some() && effort != Effort::Fast)
    {
        let length = |mapping: &Mapping| encode_mapped(ranks.clone(), *mapping, Effort::Fast).len();
        mapping = [with, Mapping { overlay: None, sign_bit: None, ..with }]
            .into_iter()
            .min_by_key(length);
    }
    match mapping {
        Some(mapping) => encode_mapped(ranks, mapping, effort),
        None => [vec![PLAIN], models::encode_group(&ranks, effort)].concat(),
    }
}

fn choose(ranks: &[Raster], number: Number) -> Option<Mapping> {
    let maxval = ranks[0].shape().maxval;
    let segments = ranks.iter().map(|raster| match raster {
        Raster::Samples(samples) if samples.shape.maxval == maxval => Some(samples),
        _ => None,
    });
    let segments = segments.collect::<Option<Vec<_>>>()?;
    let conventions = if maxval > 255 { Glance::of(&segments).mapping(maxval) } else { None };
    conventions.or((number != Number::Unsigned).then(Mapping::default))
}

/// Measures the windows of a mapping, and applies it.
pub fn encode_mapped(ranks: Vec<Raster>, mut mapping: Mapping, effort: Effort) -> Vec<u8> {
    let shapes = Vec::from_iter(ranks.iter().map(Raster::shape));
    let mut segments = Vec::from_iter(ranks.into_iter().map(Raster::into_values));
    let mut overlays = Vec::new();
    if mapping.is_swapped {
        change(&mut segments, u16::swap_bytes);
    }
    if let Some((lowest, window)) = &mut mapping.overlay {
        overlays.clone_from(&segments);
        change(&mut overlays, |value| value >> *lowest);
        change(&mut segments, |value| value & ((1 << *lowest) - 1));
        *window = window_of(&overlays);
    }
    if let sign @ 1.. = mapping.sign_mask() {
        change(&mut segments, |value| value ^ sign);
    }
    mapping.window = window_of(&segments);
    let mut draft = Draft::new(effort);
    mapping.code(&mut draft.side);
    add_plane(&mut draft, &shapes, segments, mapping.window);
    if let Some((_, window)) = mapping.overlay {
        add_plane(&mut draft, &shapes, overlays, window);
    }
    draft.finish()
}

fn add_plane(draft: &mut Draft, shapes: &[Shape], mut segments: Vec<Vec<u16>>, window: Window) {
    change(&mut segments, |value| value.saturating_sub(window.base).min(window.max_code));
    draft.plane(shapes.iter().copied().zip(segments), window.max_code);
}

fn change(segments: &mut [Vec<u16>], change: impl Fn(u16) -> u16) {
    for values in segments {
        values.iter_mut().for_each(|value| *value = change(*value));
    }
}
