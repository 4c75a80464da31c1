//! Palettes: the colours in use, sorted from dark to light, so that a pixel can be coded as its
//! *rank* among them. A palette of one channel lists the values that a plane uses.

use crate::coding::{Coder, Damaged, Numbers};

/// A rank must fit in a 16-bit sample.
pub const MAX_COLOURS: usize = 1 << 16;

#[derive(Clone)]
pub struct Palette {
    /// For each channel, its value in each colour.
    pub channels: Vec<Vec<u16>>,
}

impl Palette {
    /// The placeholder that a reader passes to [`Palette::code`].
    pub fn unknown(channels: usize) -> Self {
        Self { channels: vec![Vec::new(); channels] }
    }

    pub fn max_rank(&self) -> u16 {
        (self.channels[0].len() - 1) as u16
    }

    /// Codes each colour by its differences from the one before: first in the sum of its channels,
    /// which never falls, and then in each channel but the last.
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
