//! Codes the labels that no neighbour predicts.

use crate::coding::{Coder, Flags, Numbers};

const REMEMBERED: usize = 256;

/// Codes a label that no neighbour offered: as the next unused number, as an index in a
/// move-to-front list, or as a difference.
pub struct Escapes {
    background: u16,
    max_label: u16,
    /// The move-to-front list of escaped labels.
    recent: Vec<u16>,
    /// The last escaped label other than the background. Objects are often numbered in scan order,
    /// so the next is likely to be one more.
    counter: u16,
    counts_on: Flags,
    is_recent: Flags,
    places: Numbers,
    steps: Numbers,
}

impl Escapes {
    pub fn new(background: u16, max_label: u16) -> Self {
        Self {
            background,
            max_label,
            recent: vec![background],
            counter: background,
            counts_on: Flags::default(),
            is_recent: Flags::default(),
            places: Numbers::default(),
            steps: Numbers::default(),
        }
    }

    /// Codes a label. The result never exceeds `max_label`, even for damaged data.
    pub fn code(&mut self, coder: &mut impl Coder, label: u16) -> u16 {
        let place = self.recent.iter().position(|&recent| recent == label);
        let counts_on =
            self.counter < self.max_label && self.counts_on.code(coder, label == self.counter + 1);
        let label = if counts_on {
            self.counter + 1
        } else if self.is_recent.code(coder, place.is_some()) {
            let last = self.recent.len() as u32 - 1;
            self.recent[self.places.code(coder, place.unwrap_or(0) as u32, last) as usize]
        } else {
            let counter = i32::from(self.counter);
            let step = self.steps.code_signed(coder, i32::from(label) - counter, self.max_label);
            (counter + step).clamp(0, self.max_label.into()) as u16
        };
        if label != self.background {
            self.counter = label;
        }
        self.recent.retain(|&recent| recent != label);
        self.recent.truncate(REMEMBERED - 1);
        self.recent.insert(0, label);
        label
    }
}
