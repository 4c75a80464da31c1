//! Pictures that were a JPEG before, with coarser quantisers.
//!
//! Their coefficients crowd around the multiples of the earlier quantisers, which no smooth law
//! foresees. So the earlier picture is sent first, as the *base*. Each of its coefficients names the
//! nearest one of the later picture, and what that misses by is coded as a picture of its own.

use crate::raster::{Coefficients, Component, DctBlock};

/// Turns a `base` into the *guide* for the misses: how far each of its dequantised values lies from
/// the nearest multiple of the `later` quantiser. Returns the coefficients of those multiples.
fn requantise(base: &mut Component, later: &[u16; 64]) -> Vec<DctBlock> {
    let mut nearest = vec![[0; 64]; base.blocks.len()];
    for (guide, nearest) in base.blocks.iter_mut().zip(&mut nearest) {
        for frequency in 0..64 {
            let coefficient = i32::from(guide[frequency]);
            if coefficient != 0 {
                let (from, to) = (
                    i32::from(base.quantisers[frequency].max(1)),
                    i32::from(later[frequency].max(1)),
                );
                let multiple = coefficient.signum() * ((coefficient.abs() * from + to / 2) / to);
                (nearest[frequency], guide[frequency]) =
                    (multiple as i16, (coefficient * from - multiple * to) as i16);
            }
        }
    }
    base.quantisers = [1; 64];
    nearest
}

/// The same for each component of a group, with the `later` quantisers of each picture.
pub fn requantise_group<'a>(
    bases: &mut [Coefficients],
    later: impl Iterator<Item = &'a [u16; 64]>,
) -> Vec<Vec<DctBlock>> {
    bases
        .iter_mut()
        .flat_map(|base| &mut base.components)
        .zip(later)
        .map(|(base, later)| requantise(base, later))
        .collect()
}

/// Adds `sign` times some blocks to each component of a group. The sums wrap.
pub fn add(group: &mut [Coefficients], sign: i16, blocks: &[Vec<DctBlock>]) {
    for (own, blocks) in group.iter_mut().flat_map(|picture| &mut picture.components).zip(blocks) {
        for (own, other) in own.blocks.as_flattened_mut().iter_mut().zip(blocks.as_flattened()) {
            *own = own.wrapping_add(other.wrapping_mul(sign));
        }
    }
}
