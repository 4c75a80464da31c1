//! Finds the values or the colours that an image uses.

use crate::models::colour::palette::{MAX_COLOURS, Palette};
use std::borrow::Cow;
use std::collections::HashMap;

impl Palette {
    /// The palette of the values that a plane uses, and a table from value to rank. `None` if a
    /// rank would exceed `max_rank`.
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

    /// The palette of the colours of up to four planes, and the plane of ranks. `None` if there are
    /// more than `most` colours.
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
}
