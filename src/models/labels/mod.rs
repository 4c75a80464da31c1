//! The model for label maps, such as segmentations, atlases and masks: a group of slices ↔ a
//! payload.
//!
//! A label is a name and not a quantity, so nothing is predicted numerically. Binary decisions test
//! whether a pixel has the label of each neighbour in turn, in the context of which neighbours have
//! that label. The nearest known technique is the piecewise-constant image model (PWC), extended to
//! three dimensions. `sent` codes the decisions with a context tree whose counts are sent first,
//! and `learnt` with context mixing. Neither uses the paper's enumeration.
//!
//! Start at [`read_labels`], then `scan.rs`. `docs/format/labels.md` is the specification.

mod decision;
#[cfg(not(cse2d_decode_only))]
pub mod encode;
mod escape;
mod learnt;
mod neighbours;
mod scan;
mod sent;
mod slices;
#[cfg(test)]
mod tests;

use crate::coding::{Choices, Coder, Damaged, Numbers, Reader};
use crate::models::accounts::BitAccounts;
use crate::models::report::CostItem;
use crate::raster::{Raster, Shape};
use learnt::code_learnt;
use neighbours::Mode;
use scan::Volume;
use sent::{SentCounts, code_sent};

/// Decodes the payload of a group of labels.
pub fn read_labels(
    shapes: &[Shape],
    payload: &[u8],
    accounts: &mut BitAccounts,
) -> Result<Vec<Raster>, Damaged> {
    let shape = shapes[0];
    if shapes.iter().any(|&other| other != shape) {
        return Err(Damaged("the slices of a volume differ in shape"));
    }
    let (reader, mut header) = (&mut Reader::new(payload), Header::unknown(shape, shapes.len()));
    header.code(reader, shape)?;
    accounts.charge(reader, CostItem::Model);
    accounts.note_model("labels");
    let slices = if header.is_learnt {
        code_learnt(reader, accounts, &header.volume, &[])
    } else {
        code_sent(reader, accounts, &header.volume, SentCounts::unknown(), &[])?
    };
    let colour =
        |&label: &u16| &header.colours[usize::from(label) * shape.channels..][..shape.channels];
    let raster = |labels: Vec<u16>| {
        if shape.channels == 1 {
            return Raster::from_values(shape, labels);
        }
        let mut samples = Vec::with_capacity(shape.samples());
        labels.iter().flat_map(colour).for_each(|&sample| samples.push(sample));
        Raster::from_values(shape, samples)
    };
    Ok(slices.into_iter().map(raster).collect())
}

const MODES: [Mode; 3] = [Mode::Planar, Mode::Stacked, Mode::Repeat];

/// The header of a payload of labels.
#[derive(Clone)]
pub struct Header {
    pub is_learnt: bool,
    /// The palette: the samples of each label's colour in turn. Empty for one channel, where a
    /// label is its sample.
    pub colours: Vec<u16>,
    pub volume: Volume,
}

impl Header {
    /// The placeholder that a decoder fills in with [`Self::code`].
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
