//! The colours in use, dark to light, so that pixels can be coded by their rank among them.
//! With one channel, this is a map of the values in use.

use crate::coding::{Coder, Damaged, Numbers};
use std::borrow::Cow;
use std::collections::HashMap;

/// A rank must fit a sample.
const MAX_COLOURS: usize = 1 << 16;

#[derive(Clone)]
pub struct Palette {
    /// For each channel, its value in each colour.
    channels: Vec<Vec<u16>>,
}

impl Palette {
    pub fn unknown(channels: usize) -> Self {
        Self { channels: vec![Vec::new(); channels] }
    }

    /// The values that a plane uses and the rank of each, unless a rank would exceed `max_rank`.
    pub fn of_values(plane: &[u16], maxval: u16, max_rank: u16) -> Option<(Self, Vec<u16>)> {
        let mut ranks = vec![0; usize::from(maxval) + 1];
        for part in plane.chunks(16 * ranks.len().max(256)) {
            part.iter().for_each(|&value| ranks[usize::from(value)] = 1);
            if ranks.iter().map(|&used| u32::from(used)).sum::<u32>() > u32::from(max_rank) + 1 {
                return None;
            }
        }
        let mut values = Vec::new();
        for (value, rank) in ranks.iter_mut().enumerate().filter(|(_, used)| **used != 0) {
            *rank = values.len() as u16;
            values.push(value as u16);
        }
        Some((Self { channels: vec![values] }, ranks))
    }

    /// The colours of up to four planes and the plane of their ranks, if there are at most `most`.
    pub fn of_colours(planes: &[Cow<[u16]>], most: usize) -> Option<(Self, Vec<u16>)> {
        if planes.len() > 4 {
            return None;
        }
        let mut numbers: HashMap<u64, u16> = HashMap::new();
        let mut recent = [None; 1024];
        let mut plane = Vec::with_capacity(planes[0].len());
        for index in 0..planes[0].len() {
            let colour =
                planes.iter().fold(0, |colour, plane| colour << 16 | u64::from(plane[index]));
            let cached = &mut recent[(colour.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize];
            let number = match *cached {
                Some((known, number)) if known == colour => number,
                _ => {
                    let next = numbers.len() as u16;
                    let number = *numbers.entry(colour).or_insert(next);
                    if numbers.len() > most.min(MAX_COLOURS) {
                        return None;
                    }
                    *cached = Some((colour, number));
                    number
                }
            };
            plane.push(number);
        }
        let value =
            |colour: u64, channel: usize| (colour >> (16 * (planes.len() - 1 - channel))) as u16;
        let mut colours: Vec<(u64, u16)> = numbers.into_iter().collect();
        colours.sort_unstable_by_key(|&(colour, _)| {
            (
                (0..planes.len()).map(|channel| u32::from(value(colour, channel))).sum::<u32>(),
                colour,
            )
        });
        let mut ranks = vec![0; colours.len()];
        colours
            .iter()
            .enumerate()
            .for_each(|(rank, &(_, number))| ranks[usize::from(number)] = rank as u16);
        plane.iter_mut().for_each(|number| *number = ranks[usize::from(*number)]);
        let channels = (0..planes.len())
            .map(|channel| colours.iter().map(|&(colour, _)| value(colour, channel)).collect());
        Some((Self { channels: channels.collect() }, plane))
    }

    pub fn max_rank(&self) -> u16 {
        (self.channels[0].len() - 1) as u16
    }

    /// The planes that a plane of ranks stands for.
    pub fn expand(&self, mut ranks: Vec<u16>) -> Vec<Vec<u16>> {
        let mut planes: Vec<Vec<u16>> = self.channels[1..]
            .iter()
            .map(|values| ranks.iter().map(|&rank| values[usize::from(rank)]).collect())
            .collect();
        ranks.iter_mut().for_each(|rank| *rank = self.channels[0][usize::from(*rank)]);
        planes.insert(0, ranks);
        planes
    }

    /// Codes each colour as steps from the last: in the sum of its channels, then in all but one.
    pub fn code(&mut self, coder: &mut impl Coder, maxval: u16) -> Result<(), Damaged> {
        let count = Numbers::default().code(
            coder,
            self.channels[0].len().saturating_sub(1) as u32,
            MAX_COLOURS as u32 - 1,
        ) as usize
            + 1;
        self.channels.iter_mut().for_each(|values| values.resize(count, 0));
        let brightest = self.channels.len() as u32 * u32::from(maxval);
        let (mut rises, mut steps) =
            (vec![Numbers::default(); 8], vec![Numbers::default(); 2 * self.channels.len()]);
        let (mut sum, mut rise) = (0, 0u32);
        for index in 0..count {
            let known: u32 = self.channels.iter().map(|values| u32::from(values[index])).sum();
            rise = rises[rise.saturating_add(1).ilog2().min(7) as usize].code(
                coder,
                known.saturating_sub(sum),
                brightest - sum,
            );
            sum += rise;
            let (mut rest, last) = (sum as i32, self.channels.len() - 1);
            for (channel, values) in self.channels.iter_mut().enumerate() {
                let before = index.checked_sub(1).map_or(0, |index| i32::from(values[index]));
                let steps = &mut steps[2 * channel + usize::from(rise == 0)];
                let value = if channel == last {
                    rest
                } else {
                    before + steps.code_signed(coder, i32::from(values[index]) - before, maxval)
                };
                values[index] = u16::try_from(value)
                    .ok()
                    .filter(|&value| value <= maxval)
                    .ok_or(Damaged("a colour of the palette is out of range"))?;
                rest -= value;
            }
        }
        Ok(())
    }
}
