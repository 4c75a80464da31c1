//! The hash chains of the strings of one length. Chains may hold strangers, but miss no string.

use std::ops::Range;

use super::parameters::SNAPPY_FACTOR;
use super::text::Text;
use crate::packing::deflate::syntax::WINDOW;

/// How many positions a [`Ring`] holds.
pub const RING: usize = 2 * WINDOW;
/// The longest string that is hashed.
pub const LONGEST_GRAM: usize = 8;
/// An age that puts a head out of reach.
const STALE: u16 = WINDOW as u16 + 1;

/// A value for each of the latest positions.
#[derive(Clone)]
pub struct Ring(Box<[u16; RING]>);

impl Ring {
    pub fn new() -> Self {
        Self(vec![0; RING].try_into().expect("the ring's size"))
    }

    #[inline(always)]
    pub fn at(&self, position: usize) -> usize {
        self.0[position % RING].into()
    }

    /// The values of `positions`, which do not cross the end of the ring.
    pub fn slice(&mut self, positions: Range<usize>) -> &mut [u16] {
        &mut self.0[positions.start % RING..][..positions.len()]
    }
}

#[derive(Clone)]
pub struct Rung {
    /// The length of the strings.
    pub gram: usize,
    factor: u64,
    shift: u32,
    /// The distance to the last position with the same hash, or more than the window.
    pub links: Ring,
    /// For each hash, the stamp of the last position with it. Sixteen bits keep the table in the
    /// cache, and [`Self::sweep`] keeps old stamps from coming round again.
    heads: Box<[u16; 1 << 16]>,
}

fn stamp(position: usize) -> u16 {
    (position as u16).wrapping_add(STALE)
}

impl Rung {
    /// The most positions that may be linked between two sweeps.
    pub const SWEEP_INTERVAL: usize = (u16::MAX - STALE) as usize;

    pub fn new(gram: usize) -> Self {
        // Triples have libdeflate's hash of 15 bits, for the sake of its collisions.
        let (factor, shift) = if gram == 3 {
            (u64::from(SNAPPY_FACTOR) << 32, 49)
        } else {
            (0x9e37_79b9_7f4a_7c15, 48)
        };
        Self { gram, factor, shift, links: Ring::new(), heads: Ring::new().0 }
    }

    /// Makes the heads that are out of reach from `at` only just so.
    pub fn sweep(&mut self, at: usize) {
        for head in self.heads.iter_mut() {
            *head = head.wrapping_add(stamp(at).wrapping_sub(*head).saturating_sub(STALE));
        }
    }

    /// Forgets all positions before `at`.
    pub fn clear(&mut self, at: usize) {
        self.heads.fill(stamp(at).wrapping_sub(STALE));
    }

    pub fn link(&mut self, text: Text, positions: Range<usize>) {
        let (mask, factor, shift) =
            (u64::MAX >> (8 * (LONGEST_GRAM - self.gram)), self.factor, self.shift);
        let strings = text.bytes[positions.start..].windows(LONGEST_GRAM);
        let (heads, mut stamp) = (&mut *self.heads, stamp(positions.start));
        for (link, string) in self.links.slice(positions).iter_mut().zip(strings) {
            let word = u64::from_le_bytes(string.try_into().expect("eight bytes"));
            let head =
                &mut heads[usize::from(((word & mask).wrapping_mul(factor) >> shift) as u16)];
            *link = stamp.wrapping_sub(std::mem::replace(head, stamp));
            stamp = stamp.wrapping_add(1);
        }
    }
}
