//! What is sent ahead of the counts: the levels in use, and a predictor for each plane.

use super::predictor::Predictor;
use super::spikes::MOST_SPIKES;
use crate::coding::{Coder, Damaged, Numbers};
use crate::raster::Shape;

#[derive(Default)]
pub struct Model {
    /// The sample values that occur, rising. Unless it is empty, the planes hold places in it.
    pub levels: Vec<u16>,
    /// Folded residuals that are given the smallest names.
    pub spikes: Vec<u16>,
    pub planes: Vec<Predictor>,
}

/// The plane that holds a channel, and the channel that a plane holds. Green goes first, for it
/// says most about red and blue.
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
