//! Reads entropy-coded data. The stuffed zeros are taken out ahead of the bits, up to the next marker.

use crate::packing::jpeg::bits::{BUFFER, Buffer, LONGEST_MCU, find_ff, new_buffer};
use std::io::{self, Read};

/// How many of the file's bytes are fetched at once.
const FETCH: usize = BUFFER / 4;

/// It is small, so that a loop can hold it in registers. It reads on past the end of the data, and
/// its position shows that afterwards.
pub struct BitReader<'a> {
    buffer: &'a Buffer,
    /// The first byte that is not wholly in `word`.
    next: usize,
    /// The coming bits, from the highest down. At least `count` are there, which is enough for a look.
    word: u64,
    count: u32,
}

impl BitReader<'_> {
    /// Afterwards at least 56 bits are there.
    #[inline(always)]
    pub fn refill(&mut self) {
        let bytes = self.buffer[self.next % BUFFER..].first_chunk().copied().unwrap_or_default();
        self.word |= u64::from_be_bytes(bytes) >> self.count;
        self.next += (63 - self.count as usize) / 8;
        self.count |= 56;
    }

    /// The next so many bits, which must be there.
    #[inline(always)]
    pub fn peek(&self, count: u32) -> u32 {
        (self.word >> (64 - count)) as u32
    }

    /// Takes bits that are there. They are the low bits of the result, under others.
    #[inline(always)]
    pub fn take_with(&mut self, count: u32) -> u64 {
        let taken = self.word.rotate_left(count);
        self.word <<= count;
        self.count -= count;
        taken
    }

    /// Takes up to 32 bits.
    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u32 {
        self.refill();
        (self.take_with(count) & ((1 << count) - 1)) as u32
    }

    /// In bits, in the buffer.
    #[inline(always)]
    pub fn position(&self) -> usize {
        8 * self.next - self.count as usize
    }
}

/// A place between two bits of the data.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// How many of the file's bytes lie wholly before it.
    pub offset: u64,
    /// How many bits of the next byte do, and their value.
    pub bit_count: u8,
    pub bits: u8,
}

/// The data from some place up to the next marker.
pub struct Unstuffer<R> {
    source: R,
    /// Fetched bytes of the file. Those before `taken` are in the buffer, or done with.
    fetched: Vec<u8>,
    taken: usize,
    /// The offset in the file of the first that is not taken.
    offset: u64,
    is_all_fetched: bool,
    buffer: Box<Buffer>,
    length: usize,
    /// Whether a marker, or the end of the file, follows the buffer's bytes.
    is_at_marker: bool,
    /// Of the next bit, in the buffer.
    pub position: usize,
}

impl<R: Read> Unstuffer<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            fetched: Vec::new(),
            taken: 0,
            offset: 0,
            is_all_fetched: false,
            buffer: new_buffer(),
            length: 0,
            is_at_marker: false,
            position: 0,
        }
    }

    /// Whether the buffer may lack bits of the next MCU.
    #[inline(always)]
    pub fn is_low(&self) -> bool {
        !self.is_at_marker && self.length < self.position / 8 + LONGEST_MCU
    }

    /// Drops the bytes before the position, and adds enough for an MCU. Other positions go stale.
    pub fn top_up(&mut self) -> io::Result<()> {
        self.buffer.copy_within(self.position / 8..self.length, 0);
        (self.length, self.position) = (self.length - self.position / 8, self.position % 8);
        while !self.is_at_marker && self.length < 2 * LONGEST_MCU {
            self.fetch(2)?;
            let rest = &self.fetched[self.taken..];
            let plain = find_ff(rest).unwrap_or(rest.len());
            let (kept, taken) = match rest[plain..] {
                [0xff, 0, ..] => (plain + 1, plain + 2),
                _ => (plain, plain),
            };
            self.buffer[self.length..][..kept].copy_from_slice(&rest[..kept]);
            // An FF that ends what is fetched is looked at again, with the byte after it.
            self.is_at_marker = taken == 0;
            self.length += kept;
            self.pass(taken);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn bits(&self) -> BitReader<'_> {
        let mut bits =
            BitReader { buffer: &self.buffer, next: self.position / 8, word: 0, count: 0 };
        bits.take(self.position as u32 % 8);
        bits
    }

    /// How many bits the buffer has from a position on. None if that lies past its end.
    #[inline(always)]
    pub fn bits_after(&self, position: usize) -> Option<usize> {
        (8 * self.length).checked_sub(position)
    }

    /// Where in the file a position lies.
    pub fn place(&self, position: usize) -> Place {
        let (rest, bit_count) = (&self.buffer[position / 8..self.length], position as u8 % 8);
        let stuffed = rest.iter().map(|&byte| u32::from(byte == 0xff)).sum::<u32>();
        let bits = rest.first().map_or(0, |&byte| u16::from(byte) << bit_count >> 8) as u8;
        Place { offset: self.offset - rest.len() as u64 - u64::from(stuffed), bit_count, bits }
    }

    /// Passes a restart marker that comes within `reach` bytes of the position, which is between
    /// bytes. Returns its number, and leaves the file's bytes before it in `filler`.
    pub fn restart(&mut self, reach: usize, filler: &mut Vec<u8>) -> io::Result<Option<u8>> {
        let unread = &self.buffer[self.position / 8..self.length];
        if !self.is_at_marker || unread.len() > reach {
            return Ok(None);
        }
        filler.clear();
        for &byte in unread {
            filler.extend_from_slice(&[byte, 0][..1 + usize::from(byte == 0xff)]);
        }
        self.fetch(reach + 2)?;
        let rest = &self.fetched[self.taken..];
        let ones = rest.iter().take(reach + 1).take_while(|&&byte| byte == 0xff).count();
        let Some(&marker @ 0xd0..=0xd7) =
            rest.get(ones).filter(|_| filler.len() + ones <= reach + 1)
        else {
            return Ok(None);
        };
        filler.extend_from_slice(&rest[1..ones]);
        self.pass(ones + 1);
        (self.length, self.position, self.is_at_marker) = (0, 0, false);
        Ok(Some(marker & 7))
    }

    fn pass(&mut self, count: usize) {
        self.taken += count;
        self.offset += count as u64;
    }

    /// Has so many bytes fetched that are not taken, if the file has them.
    fn fetch(&mut self, count: usize) -> io::Result<()> {
        while self.fetched.len() - self.taken < count && !self.is_all_fetched {
            self.fetched.drain(..std::mem::take(&mut self.taken));
            let kept = self.fetched.len();
            self.fetched.resize(FETCH, 0);
            let added = self.source.read(&mut self.fetched[kept..])?;
            self.fetched.truncate(kept + added);
            self.is_all_fetched = added == 0;
        }
        Ok(())
    }
}
