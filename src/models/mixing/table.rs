//! A hash table of small records, one for each context. On a collision the new context replaces the
//! old.

use crate::vector::{prefetch, turn_by_turn};

/// Mixes `value` into the hash of a context.
#[inline(always)]
pub fn hash(key: u64, value: u64) -> u64 {
    let mixed = (key ^ value).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}

/// The slots in a cache line. Keys that differ only in their remainder by this share a line.
pub const LINE: u64 = 8;

/// Looks up `N` contexts at a time. A record has 48 bits, and is zero for a context that is new.
pub struct ContextTable<const N: usize> {
    /// Each is a record in the low 48 bits, and 16 bits of the context's hash to detect collisions.
    slots: Vec<u64>,
    /// The first slot that is aligned to a cache line, and the number of slots from there on.
    first: usize,
    size: usize,
    places: [usize; N],
    checks: [u64; N],
}

const CHECK: u64 = 0xffff << 48;

impl<const N: usize> ContextTable<N> {
    /// A table of 2 to the power `size_bits` slots.
    pub fn new(size_bits: u32) -> Self {
        let slots = vec![0; (1 << size_bits) + LINE as usize];
        Self {
            first: slots.as_ptr().addr().wrapping_neg() / 8 % LINE as usize,
            size: 1 << size_bits,
            slots,
            places: [0; N],
            checks: [0; N],
        }
    }

    /// Finds the slots of the next contexts, and prefetches them.
    #[inline(always)]
    pub fn aim(&mut self, keys: &[u64; N]) {
        for (index, &context) in keys.iter().enumerate() {
            let key = hash(context / LINE, (index as u64) << 56);
            self.places[index] = self.first + ((key ^ (context % LINE)) as usize & (self.size - 1));
            self.checks[index] = key & CHECK;
        }
        for &place in &self.places {
            prefetch(self.slots.as_ptr().wrapping_add(place));
        }
    }

    /// The records of the contexts last aimed at.
    #[inline(always)]
    pub fn records(&self) -> [u64; N] {
        let (mut records, slots) = ([0; N], &self.slots[..]);
        for (record, &place) in records.iter_mut().zip(&self.places) {
            turn_by_turn();
            *record = slots[place];
        }
        for (record, &check) in records.iter_mut().zip(&self.checks) {
            *record = if *record & CHECK == check { *record & !CHECK } else { 0 };
        }
        records
    }

    /// Replaces the records of the contexts last aimed at.
    #[inline(always)]
    pub fn store(&mut self, records: [u64; N]) {
        let slots = &mut self.slots[..];
        for (index, record) in records.into_iter().enumerate() {
            slots[self.places[index]] = self.checks[index] | record;
        }
    }
}
