//! Turns the channels of an image into planes for `grey` or `bilevel` to code, and back.
//!
//! A channel that equals an earlier one is not coded. The distinct ones, the *sources*, become
//! *layers*: either one layer of indices into a palette of colours, or one layer for each source.
//! Such a layer holds the source or its difference from another (the subtract-green transform of
//! WebP), and may have its own palette of the values in use (histogram packing). A layer of one
//! level has no pixels to code, one of two levels goes to `bilevel`, and any other to `grey`.
//!
//! Start at [`read_samples`]. The encoder's counterpart is `ColourStudy`, in `encode/`.

mod channels;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod palette;

use crate::coding::{Coder, Damaged, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::bilevel::read_page;
use crate::models::counting::Counting;
use crate::models::grey::{NextPlane, Planes, Tiling};
use crate::models::report::CostItem;
use crate::raster::{Samples, Shape};
use crate::version::{Capability, Version};
use channels::{LayerRole, code_roles, code_sources, coding_order, difference_offset, plain_roles};
use palette::Palette;

/// Reads the layers of an image, and rebuilds its channels from them.
pub fn read_samples(
    reader: &mut Reader,
    accounts: &mut BitAccounts,
    shape: Shape,
    counting: Counting,
    version: Version,
) -> Result<Samples, Damaged> {
    let mut sources = vec![0; shape.channels];
    let distinct = code_sources(reader, &mut sources);
    let channels_per_layer = if distinct > 1 && reader.flag(false) { distinct } else { 1 };
    let (mut roles, mut tiling) =
        (plain_roles(distinct / channels_per_layer), Tiling::whole(shape.width, shape.height));
    if version.has(Capability::TilesAndDifferences) {
        code_roles(reader, &mut roles)?;
        tiling = tiling.code(reader, shape.width, shape.height)?;
    }
    let mut planes = Planes::new(version, tiling);
    let mut decoded: Vec<Vec<u16>> = Vec::new();
    accounts.note_model("constant");
    for role in &roles {
        let top = role.max_value(shape.maxval);
        let mut palette = reader.flag(false).then(|| Palette::unknown(channels_per_layer));
        match &mut palette {
            Some(palette) => palette.code(reader, top)?,
            None if channels_per_layer > 1 => return Err(Damaged("the palette is missing")),
            None => {}
        }
        accounts.charge(reader, CostItem::Model);
        let values = match palette.as_ref().map_or(top, Palette::max_rank) {
            0 => vec![0; shape.pixels()],
            1 => read_page(reader, accounts, (shape.width, shape.height), counting)?
                .pixels()
                .map(u16::from)
                .collect(),
            max_value => planes.read(
                reader,
                accounts,
                NextPlane { max_value, is_last: decoded.len() + channels_per_layer == distinct },
                counting,
            )?,
        };
        match palette {
            Some(palette) if channels_per_layer > 1 => {
                let values = look_up(&palette, &channel_sources(shape, &sources), &values);
                return Ok(Samples { shape, values });
            }
            Some(palette) => decoded.push(look_up(&palette, &[0], &values)),
            None => decoded.push(values),
        }
    }
    drop(planes);
    let mut decoded = undo_roles(decoded, &roles, shape.maxval);
    if shape.channels == 1 {
        return Ok(Samples { shape, values: decoded.swap_remove(0) });
    }
    let planes = channel_sources(shape, &sources).into_iter().map(|source| &decoded[source][..]);
    Ok(Samples { shape, values: interleave(&Vec::from_iter(planes)) })
}

/// The source of each channel, given those of the channels in coding order.
fn channel_sources(shape: Shape, sources: &[usize]) -> Vec<usize> {
    // The coding order is its own inverse.
    coding_order(shape).into_iter().map(|place| sources[place]).collect()
}

/// The samples of the pixels that have these `ranks`, with each channel from one of `sources`.
fn look_up(palette: &Palette, sources: &[usize], ranks: &[u16]) -> Vec<u16> {
    fn of_length<const N: usize>(colours: &[u16], ranks: &[u16]) -> Vec<u16> {
        let colours = colours.as_chunks::<N>().0;
        Vec::from_iter(ranks.iter().map(|&rank| colours[usize::from(rank)])).into_flattened()
    }
    let planes = Vec::from_iter(sources.iter().map(|&source| &palette.channels[source][..]));
    let colours = interleave(&planes);
    match sources.len() {
        1 => of_length::<1>(&colours, ranks),
        3 => of_length::<3>(&colours, ranks),
        4 => of_length::<4>(&colours, ranks),
        each => ranks
            .iter()
            .flat_map(|&rank| &colours[each * usize::from(rank)..][..each])
            .copied()
            .collect(),
    }
}

/// The samples of planes of one size, pixel by pixel.
fn interleave(planes: &[&[u16]]) -> Vec<u16> {
    match *planes {
        [a, b, c] => {
            Vec::from_iter(a.iter().zip(b).zip(c).map(|((&a, &b), &c)| [a, b, c])).into_flattened()
        }
        [a, b, c, d] => {
            let pixels = a.iter().zip(b).zip(c.iter().zip(d));
            Vec::from_iter(pixels.map(|((&a, &b), (&c, &d))| [a, b, c, d])).into_flattened()
        }
        _ => {
            let mut values = vec![0; planes.len() * planes[0].len()];
            for (channel, &plane) in planes.iter().enumerate() {
                let pixels = values.chunks_exact_mut(planes.len()).zip(plane);
                pixels.for_each(|(pixel, &value)| pixel[channel] = value);
            }
            values
        }
    }
}

/// Puts the layers back in the order of their sources, and adds its base to each difference.
fn undo_roles(layers: Vec<Vec<u16>>, roles: &[LayerRole], maxval: u16) -> Vec<Vec<u16>> {
    let mut sources = vec![Vec::new(); roles.len()];
    layers.into_iter().zip(roles).for_each(|(layer, role)| sources[role.source] = layer);
    let offset = difference_offset(maxval);
    for &LayerRole { source, base } in roles {
        let Some(base) = base else { continue };
        let mut values = std::mem::take(&mut sources[source]);
        for (value, &base) in values.iter_mut().zip(&sources[base]) {
            *value = value.wrapping_add(base).wrapping_sub(offset).min(maxval);
        }
        sources[source] = values;
    }
    sources
}
