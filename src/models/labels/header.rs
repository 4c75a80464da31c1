//! What opens the payload of a group of labels: the counting, the colours and each slice's mode.

use super::context::neighbours::Mode;
use super::context::scan::Volume;
use crate::coding::{Choices, Coder, Damaged, Numbers};
use crate::raster::Shape;

const MODES: [Mode; 3] = [Mode::Planar, Mode::Stacked, Mode::Repeat];

#[derive(Clone)]
pub struct Header {
    pub is_learnt: bool,
    /// The samples of each label's colour, one after another. With one channel there are none, and
    /// a label is its sample.
    pub colours: Vec<u16>,
    pub volume: Volume,
}

impl Header {
    pub fn unknown(shape: Shape, slices: usize) -> Self {
        let volume = Volume {
            width: shape.width,
            height: shape.height,
            modes: vec![Mode::Planar; slices],
            background: 0,
            max_label: shape.maxval,
        };
        Self { is_learnt: false, colours: Vec::new(), volume }
    }

    pub fn code(&mut self, coder: &mut impl Coder, shape: Shape) -> Result<(), Damaged> {
        let Volume { modes, background, max_label, .. } = &mut self.volume;
        self.is_learnt = coder.flag(self.is_learnt);
        if shape.channels > 1 {
            *max_label =
                Numbers::default().code(coder, (*max_label).into(), u16::MAX.into()) as u16;
            let count = usize::from(*max_label) + 1;
            if count > shape.pixels() * modes.len() {
                return Err(Damaged("there are more labels than pixels"));
            }
            self.colours.resize(count * shape.channels, 0);
            for sample in &mut self.colours {
                *sample = coder.uniform((*sample).into(), u32::from(shape.maxval) + 1) as u16;
            }
        }
        *background =
            Numbers::default().code(coder, (*background).into(), (*max_label).into()) as u16;
        let (mut choices, mut last) = (MODES.map(|_| Choices::new(MODES.len())), 0);
        for mode in &mut modes[1..] {
            last = choices[last].code(coder, *mode as u32) as usize;
            *mode = MODES[last];
        }
        Ok(())
    }
}
