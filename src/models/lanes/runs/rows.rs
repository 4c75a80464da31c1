//! The three rows that the scan sees, with each pixel packed into one number.

use crate::raster::Shape;
use crate::vector::{Words, lanes, turn_by_turn};

/// The margin before a row, in pixels. `TAIL` is that after it.
pub const MARGIN: usize = 4;
const TAIL: usize = 20;

/// The furthest that a run in the row above is measured. It is measured anew for each run below, so
/// without a limit a row could take quadratic time.
pub const LOOKAHEAD: usize = 1 << 12;

/// How a pixel's channels are packed into a `u32`: `bits` bits each, the first lowest.
#[derive(Clone, Copy)]
pub struct PixelPacking {
    pub channels: usize,
    pub bits: u32,
}

impl PixelPacking {
    /// `None` if a pixel does not fit.
    pub fn of(Shape { channels, maxval, .. }: Shape) -> Option<Self> {
        let bits = maxval.ilog2() + 1;
        (channels as u32 * bits <= 32).then_some(Self { channels, bits })
    }

    #[inline(always)]
    pub fn sample(self, pixel: u32, channel: usize) -> u32 {
        pixel >> (channel as u32 * self.bits) & ((1 << self.bits) - 1)
    }

    /// The largest sample that fits.
    pub fn mask(self) -> u16 {
        u16::MAX >> (16 - self.bits)
    }

    /// What is added to a delta, so that small ones do not wrap round.
    pub fn delta_offset(self) -> u16 {
        1 << (self.bits - 1)
    }

    /// Turns a row of deltas into samples, each clamped to `maxval`.
    pub fn sum_deltas(self, maxval: u16, row: &mut [u16]) {
        for at in self.channels..row.len() {
            let delta = row[at].wrapping_sub(self.delta_offset());
            row[at] = row[at - self.channels].wrapping_add(delta) & self.mask();
        }
        row.iter_mut().for_each(|sample| *sample = maxval.min(*sample));
    }

    /// Unpacks a row into samples, each clamped to `maxval`.
    #[inline(always)]
    pub fn unpack(self, pixels: &[u32], maxval: u16, samples: &mut [u16]) {
        match self.channels {
            1 if samples.len() >= 16 => self.narrow(pixels, maxval, samples),
            3 => self.unpack_each(3, pixels, maxval, samples),
            4 => self.unpack_each(4, pixels, maxval, samples),
            channels => self.unpack_each(channels, pixels, maxval, samples),
        }
    }

    /// Unpacks a row of one channel. The last vector overlaps the one before it, which avoids a
    /// scalar tail.
    #[inline(always)]
    fn narrow(self, pixels: &[u32], maxval: u16, samples: &mut [u16]) {
        let (mask, maxval) = ((1 << self.bits) - 1, u32::from(maxval));
        let narrow =
            |pixels: &[u32; 16]| lanes(|lane| (pixels[lane] & mask).min(maxval).min(0xffff) as u16);
        for (samples, pixels) in samples.as_chunks_mut().0.iter_mut().zip(pixels.as_chunks().0) {
            *samples = narrow(pixels);
            turn_by_turn();
        }
        if let (Some(samples), Some(pixels)) = (samples.last_chunk_mut(), pixels.last_chunk()) {
            *samples = narrow(pixels);
        }
    }

    #[inline(always)]
    fn unpack_each(self, channels: usize, pixels: &[u32], maxval: u16, samples: &mut [u16]) {
        for (&pixel, samples) in pixels.iter().zip(samples.chunks_exact_mut(channels)) {
            for (channel, sample) in samples.iter_mut().enumerate() {
                *sample = (self.sample(pixel, channel) as u16).min(maxval);
            }
        }
    }
}

/// The current row and the two above it. Column x is at index `MARGIN + x`, and rows above the
/// image are zero.
pub struct RecentRows {
    pub width: usize,
    pub current: Vec<u32>,
    pub above: Vec<u32>,
    pub second: Vec<u32>,
}

impl RecentRows {
    pub fn new(width: usize) -> Self {
        let row = || vec![0; MARGIN + width + TAIL];
        Self { width, current: row(), above: row(), second: row() }
    }

    #[inline(always)]
    pub fn pixels(&mut self) -> &mut [u32] {
        &mut self.current[MARGIN..][..self.width]
    }

    /// Advances past a row that equals the one above. `earlier` counts the repeated rows just
    /// before it.
    #[inline(always)]
    pub fn repeat(&mut self, earlier: usize) {
        // After two repeats, all three rows and their margins stay the same.
        if earlier < 2 {
            self.current[MARGIN..].copy_from_slice(&self.above[MARGIN..]);
            self.advance();
        }
    }

    /// Finishes the current row. Its right margin gets its last pixel, and the next row's left
    /// margin its first.
    #[inline(always)]
    pub fn advance(&mut self) {
        let (first, last) = (self.current[MARGIN], self.current[MARGIN + self.width - 1]);
        self.current[MARGIN + self.width..][..TAIL].fill(last);
        std::mem::swap(&mut self.above, &mut self.second);
        std::mem::swap(&mut self.current, &mut self.above);
        self.current[..MARGIN].fill(first);
    }
}

/// The pixels from two before `at` to two after.
#[inline(always)]
pub fn window(row: &[u32], at: usize) -> &[u32; 5] {
    row[at - 2..at + 3].try_into().expect("five pixels")
}

/// How many leading `pixels` equal `pixel`, up to `most`. The slice must extend 15 further.
#[inline(always)]
pub fn run_length<V: Words>(pixels: &[u32], pixel: u32, most: usize) -> usize {
    let mut length = 0;
    for chunk in pixels.as_chunks().0 {
        let same = V::run_length(chunk, pixel);
        length += same;
        if same < 16 || length >= most {
            break;
        }
    }
    length.min(most)
}

/// Sets the first `length` pixels, and may overwrite up to 16 more.
#[inline(always)]
pub fn fill(pixels: &mut [u32], pixel: u32, length: usize) {
    for chunk in &mut pixels.as_chunks_mut::<16>().0[..=length / 16] {
        *chunk = [pixel; 16];
        turn_by_turn();
    }
}
