//! The histograms of the comb model: how often each level occurred, and how often it was expected
//! to.

use crate::vector::{LANES, turn_by_turn};

pub const LEVELS: usize = 256;
/// How many levels around a pixel's prediction are corrected.
pub const WINDOW: usize = 2 * LANES;
/// How many rows and columns of a grid are kept, which is more than one diagonal touches.
const KEPT: (usize, usize) = (256, 16);

/// A number for each level of a window.
pub type Window = [f32; WINDOW];

/// A window of `make(place)`. Like `lanes`, it is always inlined.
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

/// For each level, how often it occurred, and the sum of the probabilities that it was given.
#[derive(Clone)]
pub struct Tally {
    pub seen: ByLevel,
    pub expected: ByLevel,
}

impl Tally {
    pub const EMPTY: Self = Self { seen: ByLevel::ZERO, expected: ByLevel::ZERO };

    /// Counts a `level` that occurred when the window that starts at `first` had the probabilities
    /// `shares`.
    #[inline(always)]
    pub fn count(&mut self, weight: f32, level: usize, first: usize, shares: &Window) {
        self.expected.add(first, weight, shares);
        self.seen.0[level] += weight;
    }
}

/// Holds the tally of one grid point. The tally is allocated at first use, so a small plane needs
/// few.
#[derive(Clone, Default)]
struct Slot {
    /// A column and a row of the grid.
    point: (usize, usize),
    tally: Option<Box<Tally>>,
}

/// Local histograms at the points of a square grid. A pixel reads and updates the four around it,
/// with bilinear weights.
pub struct Grid {
    /// log₂ of the distance between points.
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

    /// Moves to a pixel. Returns, for each level of the window, the ratio of seen to expected near
    /// it.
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

    /// Counts the level of the pixel that [`Grid::ratios`] moved to.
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
