//! How often each level came, beside how often it was expected: in a whole plane, or near a pixel.

use crate::vector::{LANES, turn_by_turn};

pub const LEVELS: usize = 256;
/// How many levels around its prediction are weighed for a pixel.
pub const WINDOW: usize = 2 * LANES;
/// A grid keeps so many of its rows and columns. That is more than a diagonal touches.
const KEPT: (usize, usize) = (256, 16);

/// A number for each level of a window.
pub type Window = [f32; WINDOW];

#[inline(always)]
pub fn window(mut make: impl FnMut(usize) -> f32) -> Window {
    let mut made = [0.0; WINDOW];
    for (place, value) in made.iter_mut().enumerate() {
        *value = make(place);
    }
    made
}

/// A number for each level.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct ByLevel([f32; LEVELS]);

impl ByLevel {
    pub const ZERO: Self = Self([0.0; LEVELS]);

    #[inline(always)]
    pub fn window(&self, first: usize) -> &Window {
        self.0[first..].first_chunk().expect("a window lies within the levels")
    }

    #[inline(always)]
    pub fn add(&mut self, first: usize, scale: f32, amounts: &Window) {
        let sums = *self.window(first);
        self.0[first..][..WINDOW]
            .copy_from_slice(&window(|place| sums[place] + scale * amounts[place]));
    }
}

#[derive(Clone)]
pub struct Tally {
    pub seen: ByLevel,
    pub expected: ByLevel,
}

impl Tally {
    pub const EMPTY: Self = Self { seen: ByLevel::ZERO, expected: ByLevel::ZERO };

    /// Counts a `level` that came where the window from `first` had these `shares`.
    #[inline(always)]
    pub fn count(&mut self, weight: f32, level: usize, first: usize, shares: &Window) {
        self.expected.add(first, weight, shares);
        self.seen.0[level] += weight;
    }
}

/// A tally is made when its slot is first used, so a small plane needs few.
#[derive(Clone, Default)]
struct Slot {
    /// A column and a row of the grid.
    point: (usize, usize),
    tally: Option<Box<Tally>>,
}

/// Tallies at the points of a square grid. A pixel shares itself among the four around it.
pub struct Grid {
    /// The points lie 2 to this power apart.
    side_bits: u32,
    slots: Vec<Slot>,
    /// The slots of the points around the current pixel, and their weights.
    corners: [(usize, f32); 4],
}

impl Grid {
    pub fn new(side_bits: u32) -> Self {
        Self {
            side_bits,
            slots: vec![Slot::default(); KEPT.0 * KEPT.1],
            corners: Default::default(),
        }
    }

    /// Moves to a pixel. Returns how many times more often than expected each level came near it.
    #[inline(always)]
    pub fn ratios(&mut self, (x, y): (usize, usize), first: usize) -> Window {
        const PRIOR: f32 = 0.4;
        let bits = self.side_bits;
        let weights = |at: usize| {
            let far = ((at % (1 << bits)) as i32 as f32 + 0.5) / (1 << bits) as f32;
            [1.0 - far, far]
        };
        let (across, down) = (weights(x), weights(y));
        let (mut seen, mut expected) = ([PRIOR; WINDOW], [PRIOR; WINDOW]);
        for (index, corner) in self.corners.iter_mut().enumerate() {
            turn_by_turn();
            let point = ((x >> bits) + index % 2, (y >> bits) + index / 2);
            let slot = point.1 % KEPT.0 * KEPT.1 + point.0 % KEPT.1;
            let weight = across[index % 2] * down[index / 2];
            *corner = (slot, weight);
            let Slot { point: owner, tally } = &mut self.slots[slot];
            let tally = tally.get_or_insert_with(|| Box::new(Tally::EMPTY));
            if *owner != point {
                (*owner, **tally) = (point, Tally::EMPTY);
            }
            let own = (tally.seen.window(first), tally.expected.window(first));
            seen = window(|place| seen[place] + weight * own.0[place]);
            expected = window(|place| expected[place] + weight * own.1[place]);
        }
        window(|place| seen[place] / expected[place])
    }

    #[inline(always)]
    pub fn count(&mut self, level: usize, first: usize, shares: &Window) {
        for &(slot, weight) in &self.corners {
            turn_by_turn();
            if let Some(tally) = &mut self.slots[slot].tally {
                tally.count(weight, level, first, shares);
            }
        }
    }
}
