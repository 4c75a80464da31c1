//! Reads entropy-coded data, and takes the stuffing out as it goes.

use crate::packing::jpeg::find_ff;
use crate::packing::lossless_jpeg::bits::Stuffing;

/// A place between two bits of the data.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// How many bytes lie wholly before it.
    pub offset: usize,
    /// How many data bits of the next byte do.
    pub taken: u32,
    /// Whether the byte before that one is an FF.
    pub follows_ff: bool,
}

/// It is small, so that a loop can hold it in registers. Past a marker, or the end of the bytes, it
/// reads zeros, and afterwards it has no place.
#[derive(Clone, Copy)]
pub struct UnstuffingReader<'a> {
    packed: &'a [u8],
    stuffing: Stuffing,
    /// Whether the first of `packed` follows an FF.
    starts_after_ff: bool,
    /// The first byte that is not wholly in `word`.
    next: usize,
    /// From `next` up to here, every byte has eight data bits.
    unstuffed_end: usize,
    /// The coming bits, from the highest down. At least `count` are there.
    word: u64,
    count: i32,
}

impl<'a> UnstuffingReader<'a> {
    /// `place` lies in the first byte.
    pub fn new(packed: &'a [u8], stuffing: Stuffing, place: Place) -> Self {
        let (next, starts_after_ff) = (0, place.follows_ff);
        let mut bits =
            Self { packed, stuffing, starts_after_ff, next, unstuffed_end: 0, word: 0, count: 0 };
        bits.refill();
        bits.take(place.taken);
        bits
    }

    /// Goes on from the start of a later byte.
    pub fn jump(&mut self, offset: usize) {
        (self.next, self.unstuffed_end, self.word, self.count) = (offset, 0, 0, 0);
    }

    fn follows_ff(&self, offset: usize) -> bool {
        offset.checked_sub(1).map_or(self.starts_after_ff, |before| self.packed[before] == 0xff)
    }

    fn data_bits(&self, offset: usize) -> i32 {
        self.stuffing.data_bits(self.follows_ff(offset)) as i32
    }

    /// Afterwards 56 bits may be taken.
    #[inline(always)]
    pub fn refill(&mut self) {
        match self.packed.get(self.next..self.unstuffed_end).and_then(<[u8]>::first_chunk) {
            Some(&bytes) => {
                self.word |= u64::from_be_bytes(bytes) >> self.count;
                self.next += (63 - self.count as usize) / 8;
                self.count |= 56;
            }
            None => *self = self.refilled_by_bytes(),
        }
    }

    #[inline(never)]
    fn refilled_by_bytes(mut self) -> Self {
        while (0..56).contains(&self.count)
            && let Some(&byte) = self.packed.get(self.next)
            && let width = self.data_bits(self.next)
            && u32::from(byte) >> width == 0
        {
            self.word |= u64::from(byte) << 56 << (8 - width) >> self.count;
            (self.next, self.count) = (self.next + 1, self.count + width);
        }
        if self.next > self.unstuffed_end && !self.follows_ff(self.next) {
            let rest = &self.packed[self.next..];
            self.unstuffed_end = self.next + find_ff(rest).unwrap_or(rest.len());
        }
        self
    }

    /// The coming bits, from the highest down.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        self.word
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        (self.word, self.count) = (self.word << count, self.count - count as i32);
    }

    /// Takes up to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u32 {
        let taken = (self.word >> 1 >> (63 - count)) as u32;
        self.skip(count);
        taken
    }

    /// None if more bits were taken than there are.
    pub fn place(&self) -> Option<Place> {
        if self.count < 0 {
            return None;
        }
        // A stuffed byte belongs to the bit after it.
        let (mut offset, mut unread) = (self.next, self.count);
        while unread > 0 || unread == 0 && offset > 0 && self.data_bits(offset - 1) == 0 {
            offset -= 1;
            unread -= self.data_bits(offset);
        }
        Some(Place { offset, taken: unread.unsigned_abs(), follows_ff: self.follows_ff(offset) })
    }
}
