//! Draws sixteen symbols at a time from rANS states that share one stream of words.
//!
//! Up to four vectors of states take turns, so that some work while others wait for their table.

use super::census::ClassCounts;
use super::symbols::CLASSES;
use crate::coding::interleaved::{PRECISION, WordStream};
use crate::vector::{Lanes, Words};

pub const MOST_TURNS: usize = 4;
const SLOTS: usize = 1 << PRECISION;
/// The table of a class that has not been met.
const UNBUILT: u32 = u16::MAX as u32;

/// What each slot of each class stands for. Most classes never occur, so a table is built when it is
/// first needed.
pub struct Tables<'a> {
    censuses: &'a [ClassCounts],
    /// For each cluster and class, and last for the built-in shares of each class: the number of the
    /// table, below the share of symbol zero.
    numbers: Vec<[u32; CLASSES]>,
    /// A share, and the slot's place in it, each below four bits of the symbol.
    slots: Vec<[u32; SLOTS]>,
}

impl<'a> Tables<'a> {
    pub fn new(censuses: &'a [ClassCounts]) -> Self {
        let sent = censuses.iter().flat_map(|census| &census.sent).flatten().count();
        let (numbers, slots) =
            (vec![[UNBUILT; CLASSES]; censuses.len() + 1], Vec::with_capacity(sent + CLASSES));
        Self { censuses, numbers, slots }
    }

    /// The table of each lane, and its share for symbol zero.
    #[inline(always)]
    pub fn find<V: Words>(&mut self, cluster: usize, classes: &Lanes) -> [V; 2] {
        let found = V::load(classes).gather(&self.numbers[cluster]);
        if found[0].equals(V::splat(UNBUILT as u16)).any() {
            self.build(cluster, classes);
            return V::load(classes).gather(&self.numbers[cluster]);
        }
        found
    }

    #[cold]
    fn build(&mut self, cluster: usize, classes: &Lanes) {
        for &class in classes {
            let (census, class) = (&self.censuses[cluster], usize::from(class));
            let owner = if census.sent[class].is_some() { cluster } else { self.censuses.len() };
            if self.numbers[owner][class] == UNBUILT {
                let (shares, number) = (census.shares(class), self.slots.len());
                self.numbers[owner][class] = shares[0] << 16 | number as u32;
                self.slots.push([0; SLOTS]);
                let mut rest = &mut self.slots[number][shares[0] as usize..];
                for (&share, symbol) in shares[1..].iter().zip(1..) {
                    let first = (symbol >> 4) << 28 | (symbol & 15) << 12 | share;
                    let own = rest.split_off_mut(..share as usize).unwrap_or_default();
                    own.iter_mut().zip(0..).for_each(|(slot, place)| *slot = first | place << 16);
                }
            }
            self.numbers[cluster][class] = self.numbers[owner][class];
        }
    }
}

pub struct Decoder<'a> {
    states: [[Lanes; 2]; MOST_TURNS],
    turns: usize,
    turn: usize,
    stream: WordStream<'a>,
    read: usize,
}

impl<'a> Decoder<'a> {
    /// `None` if the stream is too short for its states. `turns` is 1, 2 or 4.
    pub fn new(stream: &'a [u8], turns: usize) -> Option<Self> {
        let mut states = [[[0; 16]; 2]; MOST_TURNS];
        let words = stream.get(..64 * turns)?.as_chunks().0;
        for (half, &bytes) in states.as_flattened_mut().as_flattened_mut().iter_mut().zip(words) {
            *half = u16::from_le_bytes(bytes);
        }
        Some(Self { states, turns, turn: 0, stream: WordStream::new(stream)?, read: 64 * turns })
    }

    pub fn turns(&self) -> usize {
        self.turns
    }

    /// Looks up the slots of the states that are so many turns ahead, in the tables that were found.
    /// Returns the symbols, their shares, and the slots' places in those.
    #[inline(always)]
    pub fn look<V: Words>(
        &self,
        ahead: usize,
        tables: &Tables,
        [numbers, of_zero]: [V; 2],
    ) -> [V; 3] {
        let low = V::load(&self.states[((self.turn + ahead) & (self.turns - 1)) % MOST_TURNS][0]);
        // Most symbols are zero. Their lanes all look at one slot, and leave the cache to the others.
        let (point, twelve_bits) = (low & V::splat(SLOTS as u16 - 1), V::splat(0xfff));
        let is_other = point.exceeds(of_zero - V::splat(1));
        let [first, second] = (numbers & is_other).gather_rows(point & is_other, &tables.slots);
        [
            ((first >> 12) | ((second >> 12) << 4)) & is_other,
            is_other.select(first & twelve_bits, of_zero),
            is_other.select(second & twelve_bits, point),
        ]
    }

    /// Takes the next turn's symbols out of its states.
    #[inline(always)]
    pub fn take<V: Words>(&mut self, share: V, place: V) {
        let state = &mut self.states[self.turn % MOST_TURNS];
        let [low, high] = self.stream.take(
            &mut self.read,
            [V::load(&state[0]), V::load(&state[1])],
            share,
            place,
        );
        (*state, self.turn) = ([low.lanes(), high.lanes()], (self.turn + 1) & (self.turns - 1));
    }

    /// Whether all is back where the encoder began, as it is after a sound stream.
    pub fn is_spent(&self) -> bool {
        self.stream.ends_at(self.read)
            && self.states[..self.turns].iter().all(|state| *state == [[0; 16], [1; 16]])
    }
}
