//! What followed this same subblock last time, for subblocks of several sizes.

use super::neighbours::{Cells, Floats, Neighbours, WEST};
use super::wavefront::{Trail, Wavefront};
use crate::coding::math::nearest;
use crate::vector::{LANES, lanes, pick, turn_by_turn, whole};
use std::ops::Range;

/// The sizes, from the largest: about 50 pixels, then 12, 6 and 3.
pub const ORDERS: usize = 4;
/// A value that no pixel has.
pub const NONE: i32 = -1;
/// The neighbours at which the six rows of the largest subblock end.
const ROW_ENDS: [usize; 6] = [WEST, 7, 11, 20, 28, 29];
const MULTIPLIER: u32 = 0x9e37_79b1;

/// An entry holds a value, then its trust, then part of the subblock's name as a check.
const TRUST_SHIFT: u32 = 16;
const CHECK_MASK: u32 = !0 << 21;
/// Trust counts repeats up to this, and has a flag above for a subblock that never varied.
const MOST_REPEATS: u32 = 15;
const UNVARIED: u32 = 16;
pub const TRUST_LEVELS: u8 = 32;

/// What one size of subblock offers each pixel of a group.
#[derive(Clone, Copy, Default)]
pub struct Offer {
    pub value: [i32; LANES],
    /// Zero if the subblock is new.
    pub trust: [i32; LANES],
    /// The size, from [`ORDERS`] for the largest down to zero for none.
    pub order: [i32; LANES],
}

pub struct Matches {
    /// Bit `n` is set if the `n`th size is in use.
    orders: u8,
    size_bits: u32,
    entries: Vec<u32>,
    /// A name for each pixel's value, and for the last eight of its row.
    pixels: Trail<u32>,
    rows: Trail<u32>,
    /// Whether the first offer was wrong, and a fading mean of that.
    pub misses: Trail<f32>,
    miss_rates: Trail<f32>,
    pub miss_rate: Floats,
    guide: [u32; LANES],
    /// The name of each size of subblock, at each pixel of the group.
    pub names: [[u32; LANES]; ORDERS],
    slots: [[u32; LANES]; ORDERS],
    offers: [Offer; ORDERS],
    /// The offer of the largest subblock that was seen, and the largest that disagrees with it.
    pub first: Offer,
    pub second: Offer,
}

#[inline(always)]
fn stir(name: u32) -> u32 {
    let product = name.wrapping_mul(MULTIPLIER);
    product ^ product >> 15
}

impl Matches {
    pub fn new(front: Wavefront, orders: u8) -> Self {
        let size_bits = front.pixels().ilog2().clamp(12, 20) - 3;
        Self {
            orders,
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
            offers: Default::default(),
            first: Offer::default(),
            second: Offer::default(),
        }
    }

    #[inline(always)]
    pub fn start_group(&mut self, neighbours: &Neighbours) {
        let cells = &neighbours.cells;
        self.miss_rate = cells.nearby(&self.miss_rates);
        self.guide = [0; LANES];
        for guide in &neighbours.guides {
            let value = guide.values.get(cells.own());
            self.guide =
                lanes(|lane| stir(self.guide[lane].wrapping_add(nearest(value[lane]) as u32)));
        }
    }

    #[inline(always)]
    fn name_subblocks(&mut self, cells: &Cells) {
        let mut name = self.guide;
        for (order, indices) in [(3, 0..3), (2, 3..6), (1, 6..12)] {
            for index in indices {
                name = extend_name(name, self.pixels.get(cells.near(index)));
            }
            self.names[order] = name;
        }
        for index in ROW_ENDS {
            name = extend_name(name, self.rows.get(cells.near(index)));
        }
        self.names[0] = name;
    }

    #[inline(always)]
    pub fn look_up(&mut self, neighbours: &Neighbours) {
        self.name_subblocks(&neighbours.cells);
        // Fetch for all sizes before using any, so that the cache misses overlap.
        let mut found = [[0; LANES]; ORDERS];
        for (order, table) in (0..ORDERS).filter(|order| self.orders >> order & 1 != 0).zip(0u32..)
        {
            self.slots[order] = lanes(|lane| {
                table << self.size_bits
                    | self.names[order][lane].wrapping_mul(MULTIPLIER) >> (32 - self.size_bits)
            });
            let last = self.entries.len() - 1;
            for (found, &slot) in found[order].iter_mut().zip(&self.slots[order]) {
                turn_by_turn();
                *found = self.entries[slot as usize & last];
            }
        }
        let nothing = Offer { value: [NONE; LANES], ..Offer::default() };
        let (mut first, mut second) = (nothing, nothing);
        for order in (0..ORDERS).rev().filter(|order| self.orders >> order & 1 != 0) {
            let entries = whole(found[order]);
            let trust = lanes(|lane| {
                let is_mine = (entries[lane] ^ self.names[order][lane]) & CHECK_MASK == 0;
                if is_mine { (entries[lane] >> TRUST_SHIFT & 31) as i32 } else { 0 }
            });
            let value =
                lanes(|lane| if trust[lane] > 0 { (entries[lane] & 0xffff) as i32 } else { NONE });
            let offer = Offer { value, trust, order: [(ORDERS - order) as i32; LANES] };
            second = first.or(
                second,
                lanes(|lane| if value[lane] != first.value[lane] { trust[lane] } else { 0 }),
            );
            first = offer.or(first, trust);
            self.offers[order] = offer;
        }
        (self.first, self.second) = (first, second);
    }

    /// Enters the first `count` values of the group.
    #[inline(always)]
    pub fn enter(&mut self, values: &[i32; LANES], count: usize) {
        for order in (0..ORDERS).filter(|order| self.orders >> order & 1 != 0) {
            let (offer, slots) = (&self.offers[order], &self.slots[order]);
            let entries = lanes(|lane| {
                let (trust, value) = (offer.trust[lane] as u32, values[lane] as u32);
                let repeats = trust & MOST_REPEATS;
                // A value that has often repeated outlives one exception.
                let entry = if offer.value[lane] == values[lane] {
                    (trust + u32::from(repeats < MOST_REPEATS)) << TRUST_SHIFT | value
                } else if repeats > 2 {
                    (repeats / 2) << TRUST_SHIFT | offer.value[lane] as u32
                } else {
                    (if trust == 0 { UNVARIED + 1 } else { 1 }) << TRUST_SHIFT | value
                };
                self.names[order][lane] & CHECK_MASK | entry
            });
            for (&slot, entry) in slots[..count].iter().zip(whole(entries)) {
                self.entries[slot as usize] = entry;
            }
        }
    }

    /// Nothing was looked up for an idle group, so it has no misses.
    #[inline(always)]
    pub fn finish_group(&mut self, cells: &Cells, values: &[i32; LANES], is_idle: bool) {
        let pixels = lanes(|lane| stir(self.guide[lane].wrapping_add(values[lane] as u32 + 1)));
        let row = self.rows.get(cells.near(WEST));
        self.pixels.put(cells.own(), pixels);
        self.rows.put(cells.own(), lanes(|lane| (row[lane] << 4).wrapping_add(pixels[lane])));
        let misses =
            lanes(
                |lane| if is_idle | (values[lane] == self.first.value[lane]) { 0.0 } else { 1.0 },
            );
        self.misses.put(cells.own(), misses);
        self.miss_rates.put(
            cells.own(),
            lanes(|lane| misses[lane] * 0.25 + self.miss_rate[lane] * 0.75 + 1e-6),
        );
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

impl Offer {
    /// This offer where `choice` is positive, and `other` elsewhere.
    #[inline(always)]
    fn or(self, other: Self, choice: [i32; LANES]) -> Self {
        let chosen = lanes(|lane| choice[lane] > 0);
        Self {
            value: whole(pick(chosen, self.value, other.value)),
            trust: whole(pick(chosen, self.trust, other.trust)),
            order: whole(pick(chosen, self.order, other.order)),
        }
    }
}
