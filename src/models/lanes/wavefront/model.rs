//! The parameters that are sent before the histograms.

use super::predictor::Predictor;
use crate::coding::{Coder, Damaged, Numbers};
use crate::raster::Shape;
use crate::vector::{Words, lanes};

/// The parameters of one image. It has a predictor for each plane.
#[derive(Default)]
pub struct Model {
    /// The sample values that occur, in ascending order. Unless this is empty, the planes hold
    /// indices into it.
    pub levels: Vec<u16>,
    /// Frequent folded residuals, which [`Renaming`] maps to the smallest symbols.
    pub spikes: Vec<u16>,
    pub planes: Vec<Predictor>,
}

/// The plane that holds a channel, or the reverse, as the mapping is its own inverse. Green goes
/// first, since it best predicts red and blue.
pub fn plane_of(channel: usize, channels: usize) -> usize {
    if channels >= 3 && channel < 2 { 1 - channel } else { channel }
}

impl Model {
    pub fn code(&mut self, coder: &mut impl Coder, shape: Shape) -> Result<(), Damaged> {
        self.code_levels(coder, shape.maxval.into())?;
        let mut sizes = Numbers::default();
        let count = sizes.code(coder, self.spikes.len() as u32, MOST_SPIKES as u32);
        self.spikes.resize(count as usize, 1);
        for spike in &mut self.spikes {
            *spike = sizes.code(coder, u32::from(*spike) - 1, u32::from(u16::MAX) - 1) as u16 + 1;
        }
        self.planes.resize(shape.channels, Predictor::default());
        let mut weights = Numbers::default();
        for (index, plane) in self.planes.iter_mut().enumerate() {
            plane.code(coder, index == 0, &mut weights);
        }
        Ok(())
    }

    fn code_levels(&mut self, coder: &mut impl Coder, maxval: u32) -> Result<(), Damaged> {
        let count = Numbers::default().code(coder, self.levels.len() as u32, maxval + 1);
        self.levels.resize(count as usize, 0);
        let (mut gaps, mut next) = (Numbers::default(), 0);
        for level in &mut self.levels {
            let room = maxval.checked_sub(next).ok_or(Damaged("a level is above the maxval"))?;
            next += gaps.code(coder, u32::from(*level).saturating_sub(next), room) + 1;
            *level = (next - 1) as u16;
        }
        Ok(())
    }
}

pub const MOST_SPIKES: usize = 254;

/// A permutation of the folded residuals, or its inverse. It gives small symbols (*names*) to the
/// *spikes* of an image whose differences take a few widely spaced values.
pub struct Renaming(Box<[u16; 1 << 16]>);

impl Renaming {
    /// Returns the tables from name to residual and from residual to name. Each spike in turn swaps
    /// names with the residual that has the next name from 1.
    pub fn both_ways(spikes: &[u16]) -> Option<[Self; 2]> {
        if spikes.is_empty() {
            return None;
        }
        let identity = || Self(Vec::from_iter(0..=u16::MAX).try_into().expect("every number"));
        let (mut residuals, mut names) = (identity(), identity());
        for (name, &spike) in (1..).zip(spikes) {
            let ousted = residuals.0[name];
            residuals.0.swap(name, names.0[usize::from(spike)].into());
            names.0.swap(ousted.into(), spike.into());
        }
        Some([residuals, names])
    }

    #[inline(always)]
    pub fn apply<V: Words>(&self, values: V) -> V {
        let values = values.lanes();
        V::load(&lanes(|lane| self.0[usize::from(values[lane])]))
    }
}
