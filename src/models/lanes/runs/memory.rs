//! Remembers which pixel came with a neighbourhood, so that text and sprites cost little twice.

/// A memory has at most 2 to this power of entries.
const MOST_BITS: u32 = 16;

#[derive(Clone, Copy, Default)]
struct Entry {
    pixel: u32,
    /// Bits of the hash that the place does not use.
    check: u16,
    /// One more than how often in a row the pixel came again, up to 3.
    trust: u16,
}

pub struct Memory {
    entries: Vec<Entry>,
}

/// What a memory holds for one neighbourhood.
#[derive(Clone, Copy, Default)]
pub struct Recall {
    hash: u64,
    pub pixel: u32,
    /// Zero if the neighbourhood is new.
    pub trust: usize,
}

impl Memory {
    pub fn new(pixels: usize) -> Self {
        let size = (pixels / 4).next_power_of_two().min(1 << MOST_BITS);
        Self { entries: vec![Entry::default(); size] }
    }

    #[inline(always)]
    fn place(&self, hash: u64) -> usize {
        (hash >> 48) as usize & (self.entries.len() - 1)
    }

    /// A new neighbourhood recalls `otherwise`.
    #[inline(always)]
    pub fn recall(&self, hash: u64, otherwise: u32) -> Recall {
        let entry = self.entries[self.place(hash)];
        let is_known = entry.check == (hash >> 32) as u16;
        let (pixel, trust) =
            std::hint::select_unpredictable(is_known, (entry.pixel, entry.trust), (otherwise, 0));
        Recall { hash, pixel, trust: trust.into() }
    }

    #[inline(always)]
    pub fn learn(&mut self, recall: Recall, pixel: u32) {
        let trust = 1 + recall.trust.min(2) as u16 * u16::from(recall.pixel == pixel);
        let place = self.place(recall.hash);
        self.entries[place] = Entry { pixel, check: (recall.hash >> 32) as u16, trust };
    }
}

/// Adds two pixels to a hash.
#[inline(always)]
pub fn mix(hash: u64, (first, second): (u32, u32)) -> u64 {
    let pair = u64::from(second) << 32 | u64::from(first);
    (hash.rotate_left(23) ^ pair).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
