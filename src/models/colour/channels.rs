//! The order of an image's channels, which of them are equal, and which are coded as differences.

use crate::coding::{Coder, Damaged};
use crate::raster::Shape;

/// The channels in the order in which they are coded. Green goes first, as it predicts red and blue
/// best.
pub fn coding_order(shape: Shape) -> Vec<usize> {
    let mut order: Vec<usize> = (0..shape.channels).collect();
    if shape.channels >= 3 {
        order.swap(0, 1);
    }
    order
}

/// Codes the source of each channel, in coding order. Equal channels have the same source. Returns
/// the number of sources.
pub fn code_sources(coder: &mut impl Coder, sources: &mut [usize]) -> usize {
    let mut distinct = 0;
    for source in sources {
        *source = coder.uniform(*source as u32, distinct as u32 + 1) as usize;
        distinct = distinct.max(*source + 1);
    }
    distinct
}

/// What a layer holds: one source, minus the source `base` if there is one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LayerRole {
    pub source: usize,
    pub base: Option<usize>,
}

impl LayerRole {
    /// The largest value of the layer.
    pub fn max_value(self, maxval: u16) -> u16 {
        if self.base.is_some() { maxval.saturating_mul(2) } else { maxval }
    }
}

/// What is added to a difference to keep it from being negative. A 16-bit difference wraps around
/// instead.
pub fn difference_offset(maxval: u16) -> u16 {
    maxval.min(1 << 15)
}

/// One layer for each source, in order, with no differences.
pub fn plain_roles(sources: usize) -> Vec<LayerRole> {
    (0..sources).map(|source| LayerRole { source, base: None }).collect()
}

/// Codes the order of the layers and their bases. A reader passes [`plain_roles`].
pub fn code_roles(coder: &mut impl Coder, roles: &mut [LayerRole]) -> Result<(), Damaged> {
    let count = roles.len();
    let mut left: Vec<usize> = (0..count).collect();
    for role in roles.iter_mut() {
        let place = left.iter().position(|&source| source == role.source).unwrap_or(0);
        let source = left.remove(coder.uniform(place as u32, left.len() as u32) as usize);
        let base = coder.uniform(role.base.unwrap_or(source) as u32, count as u32) as usize;
        *role = LayerRole { source, base: (base != source).then_some(base) };
    }
    let is_base = |source| roles.iter().any(|role| role.base == Some(source));
    if roles.iter().any(|role| role.base.is_some() && is_base(role.source)) {
        return Err(Damaged("a channel is taken from one that is itself a difference"));
    }
    Ok(())
}
