//! The match model: predicts that a pixel has the value that last followed the same neighbourhood.
//!
//! Neighbourhoods of four sizes, the *orders*, are hashed into a table, like the contexts of paq's
//! match and run models. This is what compresses screenshots and drawings, where patterns recur
//! exactly.

use super::neighbours::{Cells, Floats, Neighbours, WEST};
use super::plane::ScanInfo;
use super::ring::Ring;
use super::wavefront::Wavefront;
use crate::coding::math::nearest;
use crate::vector::{LANES, lanes, pick, turn_by_turn, whole};
use crate::version::Capability;
use std::ops::Range;

/// Stands for "no candidate". No pixel has this value.
pub const NONE: i32 = -1;

/// A table entry holds the value in bits 0 to 15, its confidence in bits 16 to 20, and the top 11
/// bits of the context's hash as a check.
const VALUE_MASK: u32 = 0xffff;
const CONFIDENCE_SHIFT: u32 = 16;
const CONFIDENCE_MASK: u32 = CONFIDENCE_LEVELS as u32 - 1;
const SIZE_SHIFT: u32 = 21;
const CHECK_MASK: u32 = !0 << SIZE_SHIFT;
/// The low four bits of a confidence count how often the value has repeated.
const MOST_REPEATS: u32 = 15;
/// The top bit of a confidence: no other value has ever followed this context.
const UNVARIED: u32 = 16;
pub const CONFIDENCE_LEVELS: u8 = 32;

/// A match for each pixel of a packet. Each is a table entry with the size of its context in place
/// of the check, or zero if there is no match.
#[derive(Clone, Copy, Default)]
pub struct Candidates([u32; LANES]);

impl Candidates {
    /// The value that each match predicts, or [`NONE`].
    #[inline(always)]
    pub fn values(&self) -> [i32; LANES] {
        lanes(|lane| if self.0[lane] == 0 { NONE } else { (self.0[lane] & VALUE_MASK) as i32 })
    }

    #[inline(always)]
    pub fn confidences(&self) -> [i32; LANES] {
        lanes(|lane| (self.0[lane] >> CONFIDENCE_SHIFT & CONFIDENCE_MASK) as i32)
    }

    /// The size of each match's context: [`ORDERS`] for the largest, down to 0 for no match.
    #[inline(always)]
    pub fn sizes(&self) -> [i32; LANES] {
        lanes(|lane| (self.0[lane] >> SIZE_SHIFT) as i32)
    }

    /// The size and the confidence at one pixel, as one number.
    #[inline(always)]
    pub fn strength(&self, lane: usize) -> u64 {
        (self.0[lane] >> CONFIDENCE_SHIFT).into()
    }
}

/// The number of context sizes. Order 0 has about 50 pixels, and orders 1 to 3 have 12, 6 and 3.
pub const ORDERS: usize = 4;
pub const ALL_ORDERS: u8 = (1 << ORDERS) - 1;
/// The largest context is six rows of eight pixels. These are their right ends, as indices into
/// `NEAR`.
const ROW_ENDS: [usize; 6] = [WEST, 7, 11, 20, 28, 29];
const MULTIPLIER: u32 = 0x9e37_79b1;

/// The hash table of a slice run, and what it holds for the current packet.
#[repr(C, align(64))]
pub struct Matches {
    /// A hash of the references' values at each pixel. Every context starts from it.
    reference: [u32; LANES],
    /// For each order and each pixel of the packet: the context's hash, its table slot, and the
    /// entry there.
    pub keys: [[u32; LANES]; ORDERS],
    slots: [[u32; LANES]; ORDERS],
    found: [[u32; LANES]; ORDERS],

    /// The match of the largest context that was seen before, and of the largest that predicts
    /// another value.
    pub first: Candidates,
    pub second: Candidates,
    /// How often the first match was wrong near each pixel of the packet.
    pub miss_rate: Floats,
    /// Bit `n` is set if order `n` is in use.
    orders: u8,
    /// Whether the tree tests `miss_rate`. If not, it is not computed.
    keeps_rate: bool,
    /// Each order has 2 to this power slots.
    size_bits: u32,
    /// How many neighbours the contexts of orders 3 and 2 have.
    small_ends: [usize; 2],
    entries: Vec<u32>,
    /// At each coded pixel, a hash of its value, and a rolling hash of the eight pixels that end
    /// there.
    pixels: Ring<u32>,
    rows: Ring<u32>,
    /// At each coded pixel, 1 if the first match was wrong and 0 if not, and a decaying mean of
    /// that.
    pub misses: Ring<f32>,
    miss_rates: Ring<f32>,
}

#[inline(always)]
fn in_use(orders: u8) -> impl DoubleEndedIterator<Item = usize> {
    (0..ORDERS).filter(move |order| orders >> order & 1 != 0)
}

/// The mask of a slot in a table whose length is a power of two. It spares the bounds checks.
#[inline(always)]
fn slot_mask(entries: &[u32]) -> usize {
    entries.len().checked_sub(1).expect("a table has slots")
}

/// One round of a multiplicative hash.
#[inline(always)]
fn stir(key: u32) -> u32 {
    let product = key.wrapping_mul(MULTIPLIER);
    product ^ product >> 15
}

impl Matches {
    pub fn new(info: ScanInfo, orders: u8, keeps_rate: bool) -> Self {
        let front = info.front;
        // In a later channel the smallest context has no neighbours, only the pixel's earlier
        // channels. It then works as a cache of colours.
        let has_colour_cache =
            info.version.has(Capability::ColourCache) && !info.earlier_planes.is_empty();
        let size_bits = info.pixels().ilog2().clamp(12, 20) - 3;
        Self {
            orders,
            keeps_rate,
            size_bits,
            small_ends: if has_colour_cache { [0, 3] } else { [3, 6] },
            entries: vec![0; (orders.count_ones().next_power_of_two() as usize) << size_bits],
            pixels: Ring::new(front),
            rows: Ring::new(front),
            misses: Ring::new(front),
            miss_rates: Ring::new(front),
            miss_rate: [0.0; LANES],
            reference: [0; LANES],
            keys: Default::default(),
            slots: Default::default(),
            found: Default::default(),

            first: Candidates::default(),
            second: Candidates::default(),
        }
    }

    /// Forgets the neighbourhoods of the last slice, and keeps the hash table.
    pub fn start_slice(&mut self, front: Wavefront) {
        (self.pixels, self.rows) = (Ring::new(front), Ring::new(front));
        (self.misses, self.miss_rates) = (Ring::new(front), Ring::new(front));
    }

    /// Call this for every packet, even one that is skipped as flat.
    #[inline(always)]
    pub fn start_packet(&mut self, neighbours: &Neighbours) {
        let cells = &neighbours.cells;
        if self.keeps_rate {
            self.miss_rate = cells.nearby(&self.miss_rates);
        }
        self.reference = [0; LANES];
        for reference in &neighbours.references {
            let value = reference.values.get(cells.own());
            self.reference =
                lanes(|lane| stir(self.reference[lane].wrapping_add(nearest(value[lane]) as u32)));
        }
    }

    /// Whether the hash of `order` is needed: if it is in use, or a larger context, which extends
    /// it, is.
    #[inline(always)]
    fn reaches(&self, order: usize) -> bool {
        self.orders.trailing_zeros() as usize <= order
    }

    #[inline(always)]
    fn hash_contexts(&mut self, cells: &Cells) {
        let mut key = self.reference;
        let [smallest, small] = self.small_ends;
        for (order, indices) in [(3, 0..smallest), (2, smallest..small), (1, small..12)] {
            if !self.reaches(order) {
                return;
            }
            for index in indices {
                key = extend_key(key, self.pixels.get(cells.near(index)));
            }
            self.keys[order] = key;
        }
        if self.reaches(0) {
            for index in ROW_ENDS {
                key = extend_key(key, self.rows.get(cells.near(index)));
            }
            self.keys[0] = key;
        }
    }

    /// Finds the `first` and `second` matches of the current packet.
    #[inline(always)]
    pub fn look_up(&mut self, neighbours: &Neighbours) {
        self.hash_contexts(&neighbours.cells);
        // Load the entries of all orders before using any, so that the cache misses overlap.
        let (entries, last) = (&self.entries[..], slot_mask(&self.entries));
        for (order, table) in in_use(self.orders).zip(0u32..) {
            self.slots[order] = lanes(|lane| {
                table << self.size_bits
                    | self.keys[order][lane].wrapping_mul(MULTIPLIER) >> (32 - self.size_bits)
            });
            for (found, &slot) in self.found[order].iter_mut().zip(&self.slots[order]) {
                turn_by_turn();
                *found = entries[slot as usize & last];
            }
        }
        let (mut first, mut second) = ([0; LANES], [0; LANES]);
        for order in in_use(self.orders).rev() {
            let (entries, keys) = (whole(self.found[order]), &self.keys[order]);
            let size = ((ORDERS - order) as u32) << SIZE_SHIFT;
            let found = lanes(|lane| {
                // If the check agrees, the XOR clears it and leaves the confidence and the value.
                let rest = entries[lane] ^ keys[lane] & CHECK_MASK;
                if (1 << CONFIDENCE_SHIFT..1 << SIZE_SHIFT).contains(&rest) {
                    rest | size
                } else {
                    0
                }
            });
            let disagrees =
                lanes(|lane| (found[lane] != 0) & ((found[lane] ^ first[lane]) & VALUE_MASK != 0));
            second = whole(pick(disagrees, first, second));
            first = whole(pick(lanes(|lane| found[lane] != 0), found, first));
            self.found[order] = found;
        }
        (self.first, self.second) = (Candidates(first), Candidates(second));
    }

    /// Updates the table with the packet's first `count` values. Call it after
    /// [`Matches::look_up`].
    #[inline(always)]
    pub fn enter(&mut self, values: &[i32; LANES], count: usize) {
        for order in in_use(self.orders) {
            let (found, slots) = (&self.found[order], &self.slots[order]);
            let entries = lanes(|lane| {
                let (confidence, value) =
                    (found[lane] >> CONFIDENCE_SHIFT & CONFIDENCE_MASK, values[lane] as u32);
                let repeats = confidence & MOST_REPEATS;
                // A value that has often repeated survives one miss, with half its count.
                let entry = if (confidence != 0) & (found[lane] & VALUE_MASK == value) {
                    (confidence + u32::from(repeats < MOST_REPEATS)) << CONFIDENCE_SHIFT | value
                } else if repeats > 2 {
                    (repeats / 2) << CONFIDENCE_SHIFT | found[lane] & VALUE_MASK
                } else {
                    (if confidence == 0 { UNVARIED + 1 } else { 1 }) << CONFIDENCE_SHIFT | value
                };
                self.keys[order][lane] & CHECK_MASK | entry
            });
            let (last, table) = (slot_mask(&self.entries), &mut self.entries[..]);
            for (&slot, entry) in slots[..count].iter().zip(whole(entries)) {
                table[slot as usize & last] = entry;
            }
        }
    }

    /// Records the packet as a neighbour of later ones. A skipped packet counts as having no
    /// misses.
    #[inline(always)]
    pub fn finish_packet(&mut self, cells: &Cells, values: &[i32; LANES], is_skipped: bool) {
        let pixels = lanes(|lane| stir(self.reference[lane].wrapping_add(values[lane] as u32 + 1)));
        self.pixels.put(cells.own(), pixels);
        if self.reaches(0) {
            let row = self.rows.get(cells.near(WEST));
            self.rows.put(cells.own(), lanes(|lane| (row[lane] << 4).wrapping_add(pixels[lane])));
        }
        let matched = self.first.values();
        let misses =
            lanes(|lane| if is_skipped | (values[lane] == matched[lane]) { 0.0 } else { 1.0 });
        self.misses.put(cells.own(), misses);
        if self.keeps_rate {
            let rates = lanes(|lane| misses[lane] * 0.25 + self.miss_rate[lane] * 0.75 + 1e-6);
            self.miss_rates.put(cells.own(), rates);
        }
    }

    /// Ends a diagonal: see [`Ring::seal`].
    #[inline(always)]
    pub fn seal(&mut self, cells: Range<usize>) {
        self.pixels.seal(cells.clone());
        self.rows.seal(cells.clone());
        self.misses.seal(cells.clone());
        self.miss_rates.seal(cells);
    }
}

#[inline(always)]
fn extend_key(key: [u32; LANES], part: [u32; LANES]) -> [u32; LANES] {
    lanes(|lane| (key[lane] ^ part[lane]).wrapping_mul(MULTIPLIER).rotate_left(13))
}
