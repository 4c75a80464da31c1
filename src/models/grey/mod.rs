//! The model of a plane of many levels: predictors and matches turn its values into symbols, and
//! the tree tests features of the known subblock.

mod choice;
mod classes;
mod classifier;
mod density;
mod features;
mod fitting;
mod forecast;
mod group;
mod judge;
mod learnt;
mod matches;
mod neighbours;
mod panel;
mod predictor;
mod probe;
mod question;
mod recipe;
mod refit;
mod scan;
mod sent;
mod subblocks;
mod survey;
mod symbols;
#[cfg(test)]
mod tests;
mod wavefront;
mod work;

pub use probe::Probe;

use super::Counting;
use super::ledger::Ledger;
use crate::census::{Emptying, Lasting, Thrift};
use crate::coding::{Damaged, Reader, Writer};
use crate::vector::LANES;
use classes::Classes;
use neighbours::{MAX_GUIDES, Plane};
use recipe::Setting;
use wavefront::Wavefront;

/// Codes the planes of one segment in turn, each guided by those before it.
pub struct Planes {
    front: Wavefront,
    guides: Vec<Plane>,
}

/// What both ends know of the next plane.
#[derive(Clone, Copy)]
pub struct Next {
    /// At least 2.
    pub max_value: u16,
    pub is_last: bool,
}

impl Planes {
    pub fn new(width: usize, height: usize) -> Self {
        Self { front: Wavefront::new(width, height), guides: Vec::new() }
    }

    pub fn write(
        &mut self,
        writer: &mut Writer,
        next: Next,
        values: &[u16],
        probe: &Probe,
        counting: Counting,
    ) -> Result<(), Damaged> {
        let mut plane = Plane { values: self.front.skew(values), errors: Vec::new() };
        let setting = self.setting(next);
        let mut classes = choice::choose(setting, &mut plane, probe, counting);
        match counting {
            Counting::Learnt => {
                sent::count(setting, &mut classes, &mut plane, Thrift::FOR_MIXING);
                learnt::code(writer, &mut Ledger::default(), setting, &mut classes, &mut plane)?
            }
            _ => sent::write(writer, setting, &mut classes, &mut plane, counting)?,
        }
        self.remember(plane);
        Ok(())
    }

    pub fn read(
        &mut self,
        reader: &mut Reader,
        ledger: &mut Ledger,
        next: Next,
        counting: Counting,
    ) -> Result<Vec<u16>, Damaged> {
        let mut plane = Plane { values: vec![0; self.front.pixels() + LANES], errors: Vec::new() };
        let setting = self.setting(next);
        match counting {
            Counting::Learnt => {
                learnt::code(reader, ledger, setting, &mut Classes::unknown(setting), &mut plane)?
            }
            Counting::Sent => sent::read::<Emptying>(reader, ledger, setting, &mut plane)?,
            Counting::Fixed => sent::read::<Lasting>(reader, ledger, setting, &mut plane)?,
        }
        let values = self.front.unskew(&plane.values);
        self.remember(plane);
        Ok(values)
    }

    fn setting(&self, next: Next) -> Setting<'_> {
        Setting {
            front: self.front,
            max_value: next.max_value,
            guides: &self.guides,
            is_guide: !next.is_last,
        }
    }

    fn remember(&mut self, plane: Plane) {
        if self.guides.len() == MAX_GUIDES {
            self.guides.remove(0);
        }
        self.guides.push(plane);
    }
}
