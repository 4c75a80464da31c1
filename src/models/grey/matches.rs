//! What followed this same subblock last time, for subblocks of several sizes.

use super::features::Feature;
use super::neighbours::{Cells, Floats, Neighbours, WEST};
use super::wavefront::{Trail, Wavefront};
use crate::coding::math::nearest;
use crate::vector::{LANES, lanes, pick, turn_by_turn, whole};
use std::ops::Range;

/// The sizes, from the largest: about 50 pixels, then 12, 6 and 3.
pub const ORDERS: usize = 4;
pub const ALL_ORDERS: u8 = (1 << ORDERS) - 1;
/// A value that no pixel has.
pub const NONE: i32 = -1;
/// The neighbours at which the six rows of the largest subblock end.
const ROW_ENDS: [usize; 6] = [WEST, 7, 11, 20, 28, 29];
const MULTIPLIER: u32 = 0x9e37_79b1;

/// An entry holds a value, then its trust, then part of the subblock's name as a check.
const VALUE_MASK: u32 = 0xffff;
const TRUST_SHIFT: u32 = 16;
const TRUST_MASK: u32 = TRUST_LEVELS as u32 - 1;
const SIZE_SHIFT: u32 = 21;
const CHECK_MASK: u32 = !0 << SIZE_SHIFT;
/// Trust counts repeats up to this, and has a flag above for a subblock that never varied.
const MOST_REPEATS: u32 = 15;
const UNVARIED: u32 = 16;
pub const TRUST_LEVELS: u8 = 32;

/// What each pixel of a group is offered: an entry with the size of its subblock in place of the
/// check, or zero for nothing.
#[derive(Clone, Copy, Default)]
pub struct Offer([u32; LANES]);

impl Offer {
    /// [`NONE`] for nothing.
    #[inline(always)]
    pub fn values(&self) -> [i32; LANES] {
        lanes(|lane| if self.0[lane] == 0 { NONE } else { (self.0[lane] & VALUE_MASK) as i32 })
    }

    #[inline(always)]
    pub fn trusts(&self) -> [i32; LANES] {
        lanes(|lane| (self.0[lane] >> TRUST_SHIFT & TRUST_MASK) as i32)
    }

    /// From [`ORDERS`] for the largest subblock down to zero for nothing.
    #[inline(always)]
    pub fn sizes(&self) -> [i32; LANES] {
        lanes(|lane| (self.0[lane] >> SIZE_SHIFT) as i32)
    }

    /// The size and the trust at one pixel, as one number.
    #[inline(always)]
    pub fn standing(&self, lane: usize) -> u64 {
        (self.0[lane] >> TRUST_SHIFT).into()
    }
}

#[repr(C, align(64))]
pub struct Matches {
    guide: [u32; LANES],
    /// For each size of subblock at each pixel of the group: its name, its slot and its offer.
    pub names: [[u32; LANES]; ORDERS],
    slots: [[u32; LANES]; ORDERS],
    found: [[u32; LANES]; ORDERS],

    /// The offer of the largest subblock that was seen, and the largest that disagrees with it.
    pub first: Offer,
    pub second: Offer,
    pub miss_rate: Floats,
    /// Bit `n` is set if the `n`th size is in use.
    orders: u8,
    /// Whether any feature asks about the rate of misses.
    keeps_rate: bool,
    size_bits: u32,
    entries: Vec<u32>,
    /// A name for each pixel's value, and for the last eight of its row.
    pixels: Trail<u32>,
    rows: Trail<u32>,
    /// Whether the first offer was wrong, and a fading mean of that.
    pub misses: Trail<f32>,
    miss_rates: Trail<f32>,
}

#[inline(always)]
fn in_use(orders: u8) -> impl DoubleEndedIterator<Item = usize> {
    (0..ORDERS).filter(move |order| orders >> order & 1 != 0)
}

/// The table's length is a power of two. A slot under this mask needs no check of its bounds.
#[inline(always)]
fn slot_mask(entries: &[u32]) -> usize {
    entries.len().checked_sub(1).expect("a table has slots")
}

#[inline(always)]
fn stir(name: u32) -> u32 {
    let product = name.wrapping_mul(MULTIPLIER);
    product ^ product >> 15
}

impl Matches {
    pub fn new(front: Wavefront, orders: u8, features: &[Feature]) -> Self {
        let size_bits = front.pixels().ilog2().clamp(12, 20) - 3;
        Self {
            orders,
            keeps_rate: features.contains(&Feature::MissRate),
            size_bits,
            entries: vec![0; (orders.count_ones().next_power_of_two() as usize) << size_bits],
            pixels: Trail::new(front),
            rows: Trail::new(front),
            misses: Trail::new(front),
            miss_rates: Trail::new(front),
            miss_rate: [0.0; LANES],
            guide: [0; LANES],
            names: Default::default(),
            slots: Default::default(),
            found: Default::default(),

            first: Offer::default(),
            second: Offer::default(),
        }
    }

    #[inline(always)]
    pub fn start_group(&mut self, neighbours: &Neighbours) {
        let cells = &neighbours.cells;
        if self.keeps_rate {
            self.miss_rate = cells.nearby(&self.miss_rates);
        }
        self.guide = [0; LANES];
        for guide in &neighbours.guides {
            let value = guide.values.get(cells.own());
            self.guide =
                lanes(|lane| stir(self.guide[lane].wrapping_add(nearest(value[lane]) as u32)));
        }
    }

    /// Whether a size is in use, or a larger one, whose name is built on it.
    #[inline(always)]
    fn reaches(&self, order: usize) -> bool {
        self.orders.trailing_zeros() as usize <= order
    }

    #[inline(always)]
    fn name_subblocks(&mut self, cells: &Cells) {
        let mut name = self.guide;
        for (order, indices) in [(3, 0..3), (2, 3..6), (1, 6..12)] {
            if !self.reaches(order) {
                return;
            }
            for index in indices {
                name = extend_name(name, self.pixels.get(cells.near(index)));
            }
            self.names[order] = name;
        }
        if self.reaches(0) {
            for index in ROW_ENDS {
                name = extend_name(name, self.rows.get(cells.near(index)));
            }
            self.names[0] = name;
        }
    }

    #[inline(always)]
    pub fn look_up(&mut self, neighbours: &Neighbours) {
        self.name_subblocks(&neighbours.cells);
        // Fetch for all sizes before using any, so that the cache misses overlap.
        let (entries, last) = (&self.entries[..], slot_mask(&self.entries));
        for (order, table) in in_use(self.orders).zip(0u32..) {
            self.slots[order] = lanes(|lane| {
                table << self.size_bits
                    | self.names[order][lane].wrapping_mul(MULTIPLIER) >> (32 - self.size_bits)
            });
            for (found, &slot) in self.found[order].iter_mut().zip(&self.slots[order]) {
                turn_by_turn();
                *found = entries[slot as usize & last];
            }
        }
        let (mut first, mut second) = ([0; LANES], [0; LANES]);
        for order in in_use(self.orders).rev() {
            let (entries, names) = (whole(self.found[order]), &self.names[order]);
            let size = ((ORDERS - order) as u32) << SIZE_SHIFT;
            let found = lanes(|lane| {
                // Taking the check out leaves the trust and the value of this subblock's entry.
                let rest = entries[lane] ^ names[lane] & CHECK_MASK;
                if (1 << TRUST_SHIFT..1 << SIZE_SHIFT).contains(&rest) { rest | size } else { 0 }
            });
            let disagrees =
                lanes(|lane| (found[lane] != 0) & ((found[lane] ^ first[lane]) & VALUE_MASK != 0));
            second = whole(pick(disagrees, first, second));
            first = whole(pick(lanes(|lane| found[lane] != 0), found, first));
            self.found[order] = found;
        }
        (self.first, self.second) = (Offer(first), Offer(second));
    }

    /// Enters the first `count` values of the group.
    #[inline(always)]
    pub fn enter(&mut self, values: &[i32; LANES], count: usize) {
        for order in in_use(self.orders) {
            let (found, slots) = (&self.found[order], &self.slots[order]);
            let entries = lanes(|lane| {
                let (trust, value) = (found[lane] >> TRUST_SHIFT & TRUST_MASK, values[lane] as u32);
                let repeats = trust & MOST_REPEATS;
                // A value that has often repeated outlives one exception.
                let entry = if (trust != 0) & (found[lane] & VALUE_MASK == value) {
                    (trust + u32::from(repeats < MOST_REPEATS)) << TRUST_SHIFT | value
                } else if repeats > 2 {
                    (repeats / 2) << TRUST_SHIFT | found[lane] & VALUE_MASK
                } else {
                    (if trust == 0 { UNVARIED + 1 } else { 1 }) << TRUST_SHIFT | value
                };
                self.names[order][lane] & CHECK_MASK | entry
            });
            let (last, table) = (slot_mask(&self.entries), &mut self.entries[..]);
            for (&slot, entry) in slots[..count].iter().zip(whole(entries)) {
                table[slot as usize & last] = entry;
            }
        }
    }

    /// Nothing was looked up for an idle group, so it has no misses.
    #[inline(always)]
    pub fn finish_group(&mut self, cells: &Cells, values: &[i32; LANES], is_idle: bool) {
        let pixels = lanes(|lane| stir(self.guide[lane].wrapping_add(values[lane] as u32 + 1)));
        self.pixels.put(cells.own(), pixels);
        if self.reaches(0) {
            let row = self.rows.get(cells.near(WEST));
            self.rows.put(cells.own(), lanes(|lane| (row[lane] << 4).wrapping_add(pixels[lane])));
        }
        let offered = self.first.values();
        let misses =
            lanes(|lane| if is_idle | (values[lane] == offered[lane]) { 0.0 } else { 1.0 });
        self.misses.put(cells.own(), misses);
        if self.keeps_rate {
            let rates = lanes(|lane| misses[lane] * 0.25 + self.miss_rate[lane] * 0.75 + 1e-6);
            self.miss_rates.put(cells.own(), rates);
        }
    }

    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        self.pixels.seal(cells.clone());
        self.rows.seal(cells.clone());
        self.misses.seal(cells.clone());
        self.miss_rates.seal(cells);
    }
}

#[inline(always)]
fn extend_name(name: [u32; LANES], part: [u32; LANES]) -> [u32; LANES] {
    lanes(|lane| (name[lane] ^ part[lane]).wrapping_mul(MULTIPLIER).rotate_left(13))
}
