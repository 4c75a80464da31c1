//! The weights of a component's filters: built-in ones, and the changes to them that are sent.
//!
//! Frequencies that lie in one *zone* share their weights, so a small picture can send few.

use super::builtin::{GUIDED, WEIGHTS};
use super::taps::{FILTERS, TAPS, TapSets, transposed};
use super::zigzag::CYCLES;
use crate::coding::{Coder, Flags, Numbers};
use std::ops::Range;

/// Weights count in steps of this.
pub const UNIT: f32 = 1.0 / 1024.0;
pub const MOST_CHANGE: u16 = 1023;
/// A change counts in 2 to the power of its tap's coarseness, which lies below this, of `UNIT`.
pub const COARSENESSES: u32 = 10;

/// Each *zoning* sorts the values of u, and those of v, into some bands.
pub const ZONINGS: [[usize; 8]; 3] =
    [[0, 1, 1, 1, 1, 1, 1, 1], [0, 1, 2, 2, 3, 3, 3, 3], [0, 1, 2, 3, 4, 5, 6, 7]];

pub fn zones(zoning: usize) -> usize {
    (ZONINGS[zoning][7] + 1).pow(2)
}

pub fn zone(zoning: usize, frequency: usize) -> usize {
    let ([u, v], bands) = (CYCLES[frequency], ZONINGS[zoning]);
    bands[v] * (bands[7] + 1) + bands[u]
}

/// What is sent for one filter.
#[derive(Clone, Default)]
pub struct Changes {
    pub zoning: usize,
    /// For each of the filter's taps.
    pub coarseness: Vec<u32>,
    /// For each zone and each of the filter's taps. Empty if nothing changes.
    pub steps: Vec<i32>,
}

#[derive(Clone, Default)]
pub struct Weights {
    /// Whether the fine taps are left out, and the first component where it would have to be scaled.
    pub is_brief: bool,
    /// Whether the picture is the misses of a base. Its guide then stands for the first component.
    pub is_guided: bool,
    /// For the mean and for the scale.
    pub changes: [Changes; 2],
}

impl Weights {
    pub fn sets(&self, component: usize) -> TapSets {
        TapSets { has_fine: !self.is_brief, has_others: component > 0 || self.is_guided }
    }

    /// The built-in weights have the middle zoning, and are the same for a block that is transposed.
    pub fn builtin(&self, component: usize, frequency: usize) -> [i16; TAPS] {
        if self.is_guided {
            return GUIDED;
        }
        let [across, down] = CYCLES[frequency].map(|cycles| ZONINGS[1][cycles]);
        let (larger, smaller) = (across.max(down), across.min(down));
        let weights = &WEIGHTS[3 * usize::from(self.is_brief) + component.min(2)]
            [larger * (larger + 1) / 2 + smaller];
        std::array::from_fn(|tap| weights[if across < down { transposed(tap) } else { tap }])
    }

    pub fn at(&self, component: usize, frequency: usize) -> [f32; TAPS] {
        let mut weights = self.builtin(component, frequency).map(i32::from);
        for (changes, taps) in self.changes.iter().zip(FILTERS) {
            for (weight, change) in
                weights[taps].iter_mut().zip(changes.of_zone(zone(changes.zoning, frequency)))
            {
                *weight += change;
            }
        }
        weights.map(|weight| weight as f32 * UNIT)
    }

    pub fn code(&mut self, coder: &mut impl Coder, component: usize) {
        self.is_brief = coder.flag(self.is_brief);
        let sets = self.sets(component);
        for (changes, taps) in self.changes.iter_mut().zip(FILTERS) {
            if coder.flag(!changes.steps.is_empty()) {
                changes.code(coder, taps, sets);
            }
        }
    }
}

impl Changes {
    /// The change to each tap, in units.
    pub fn of_zone(&self, zone: usize) -> impl Iterator<Item = i32> {
        let steps = self.steps.iter().skip(zone * self.coarseness.len());
        steps.zip(&self.coarseness).map(|(step, coarseness)| step << coarseness)
    }

    /// A tap's change in one zone resembles those in the zones before it, in u and in v.
    pub fn code(&mut self, coder: &mut impl Coder, taps: Range<usize>, sets: TapSets) {
        self.zoning = coder.uniform(self.zoning as u32, ZONINGS.len() as u32) as usize;
        self.coarseness.resize(taps.len(), 0);
        for (coarseness, _) in
            self.coarseness.iter_mut().zip(taps.clone()).filter(|&(_, tap)| sets.has(tap))
        {
            *coarseness = coder.uniform(*coarseness, COARSENESSES);
        }
        let (count, bands) = (taps.len(), ZONINGS[self.zoning][7] + 1);
        self.steps.resize(zones(self.zoning) * count, 0);
        let mut sizes: [Numbers; 6] = Default::default();
        let mut signs = [Flags::default(); 3];
        for place in (0..self.steps.len()).filter(|place| sets.has(taps.start + place % count)) {
            let zone = place / count;
            let left = (zone % bands > 0).then(|| self.steps[place - count]);
            let above = (zone >= bands).then(|| self.steps[place - bands * count]);
            let (left, above) = (left.or(above).unwrap_or(0), above.or(left).unwrap_or(0));
            let nearby = (2 * (left.abs() + above.abs()) + 1).ilog2().min(5) as usize;
            let size =
                sizes[nearby].code(coder, self.steps[place].unsigned_abs(), MOST_CHANGE.into())
                    as i32;
            let lean = ((left + above).signum() + 1) as usize;
            let is_negative = size != 0 && signs[lean].code(coder, self.steps[place] < 0);
            self.steps[place] = if is_negative { -size } else { size };
        }
    }
}
