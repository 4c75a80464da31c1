//! The arithmetic of sixteen rANS states in a vector, which share one stream of 16-bit words.
//!
//! A state lies in 2¹⁶..2³², and is held as its low and high halves. The models that use this keep
//! their own tables, and let several vectors of states take turns.

use crate::vector::Words;

/// The frequencies of a table add up to 2 to this power.
pub const PRECISION: u32 = 11;

/// The bytes of a stream, which begin with its states.
pub struct WordStream<'a> {
    bytes: &'a [u8],
    /// The last bytes followed by zeros, for vector loads that would pass the end.
    tail: [u8; 64],
}

impl<'a> WordStream<'a> {
    /// `None` if there are fewer than 32 bytes.
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let mut tail = [0; 64];
        tail[..32].copy_from_slice(bytes.last_chunk::<32>()?);
        Some(Self { bytes, tail })
    }

    #[inline(always)]
    pub fn ends_at(&self, read: usize) -> bool {
        read == self.bytes.len()
    }

    /// Takes a symbol out of each state, given its `frequency` and the slot's `place` within that. The
    /// states that fall short are refilled from the byte `read` on, which moves past their words.
    #[inline(always)]
    pub fn take<V: Words>(
        &self,
        read: &mut usize,
        [low, high]: [V; 2],
        frequency: V,
        place: V,
    ) -> [V; 2] {
        let laps = [(low >> PRECISION) | (high << (16 - PRECISION)), high >> PRECISION];
        let low = laps[0].mul_low(frequency) + place;
        let carry = place.saturating_sub(low).min(V::splat(1));
        let high = laps[0].mul_high(frequency) + laps[1].mul_low(frequency) + carry;

        let (is_short, last) = (high.equals(V::splat(0)), self.bytes.len() - 32);
        let words =
            if *read <= last { &self.bytes[*read..] } else { &self.tail[(*read - last).min(32)..] };
        let (words, count) = is_short.expand(words.first_chunk().unwrap_or(&[0; 32]));
        *read += 2 * count;
        [is_short.select(words, low), high | (is_short & low)]
    }
}
