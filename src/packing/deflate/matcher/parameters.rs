//! The settings of a writer's match finder, and those of the known writers.

use crate::packing::deflate::syntax::WINDOW;

/// zlib keeps this many bytes of its window for the lookahead.
pub const LEAST_LOOKAHEAD: usize = 262;

/// How a writer chooses among matches and literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Literals,
    /// Only matches at distance 1.
    Runs,
    /// Takes each match at once, and does not hash the inside of a long one.
    Greedy,
    /// Gives up a match for a longer one at the next byte.
    Lazy,
    /// Gives up a match if the one after it can be stretched back over it.
    Medium,
}

/// Whose hash and habits a writer has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Zlib,
    ZlibNg,
    Go,
}

/// One level of one writer. The four numbers have zlib's names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preset {
    pub family: Family,
    pub strategy: Strategy,
    /// After a match of this length, a quarter of the chain is searched for a better one.
    pub good: u16,
    /// A match of this length is taken at once. For a greedy writer, the longest that is hashed.
    pub lazy: u16,
    /// A match of this length ends the search.
    pub nice: u16,
    /// How many earlier places with the same hash are tried.
    pub chain: u16,
}

const fn preset(family: Family, strategy: Strategy, numbers: [u16; 4]) -> Preset {
    let [good, lazy, nice, chain] = numbers;
    Preset { family, strategy, good, lazy, nice, chain }
}

impl Preset {
    /// Starts with zlib, each level at its own index.
    pub const ALL: [Self; 27] = {
        use {Family::*, Strategy::*};
        [
            preset(Zlib, Literals, [0, 0, 0, 0]),
            preset(Zlib, Greedy, [4, 4, 8, 4]),
            preset(Zlib, Greedy, [4, 5, 16, 8]),
            preset(Zlib, Greedy, [4, 6, 32, 32]),
            preset(Zlib, Lazy, [4, 4, 16, 16]),
            preset(Zlib, Lazy, [8, 16, 32, 32]),
            preset(Zlib, Lazy, [8, 16, 128, 128]),
            preset(Zlib, Lazy, [8, 32, 128, 256]),
            preset(Zlib, Lazy, [32, 128, 258, 1024]),
            preset(Zlib, Lazy, [32, 258, 258, 4096]),
            preset(Zlib, Runs, [0, 0, 0, 0]),
            preset(ZlibNg, Greedy, [0, 0, 258, 1]),
            preset(ZlibNg, Greedy, [4, 4, 8, 4]),
            preset(ZlibNg, Greedy, [4, 96, 16, 6]),
            preset(ZlibNg, Greedy, [4, 192, 32, 24]),
            preset(ZlibNg, Medium, [8, 256, 32, 32]),
            preset(ZlibNg, Medium, [8, 256, 128, 128]),
            preset(ZlibNg, Lazy, [8, 32, 128, 256]),
            preset(ZlibNg, Lazy, [32, 128, 258, 1024]),
            preset(ZlibNg, Lazy, [32, 258, 258, 4096]),
            preset(Go, Greedy, [4, 5, 16, 8]),
            preset(Go, Greedy, [4, 6, 32, 32]),
            preset(Go, Lazy, [259, 4, 16, 16]),
            preset(Go, Lazy, [259, 16, 32, 32]),
            preset(Go, Lazy, [259, 16, 128, 128]),
            preset(Go, Lazy, [259, 32, 128, 256]),
            preset(Go, Lazy, [259, 258, 258, 4096]),
        ]
    };
}

/// A hash of the bytes that start a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hash {
    /// zlib's, of three bytes.
    Shifts { bits: u32 },
    /// The top bits of four bytes times a factor.
    Product { factor: u32, bits: u32 },
}

impl Hash {
    pub fn size(self) -> usize {
        let (Self::Shifts { bits } | Self::Product { bits, .. }) = self;
        1 << bits
    }

    #[inline(always)]
    pub fn of(self, word: u32) -> usize {
        match self {
            Self::Shifts { bits } => {
                let ([a, b, c, _], shift) = (word.to_le_bytes().map(usize::from), bits.div_ceil(3));
                ((a << shift ^ b) << shift ^ c) & ((1 << bits) - 1)
            }
            Self::Product { factor, bits } => (word.wrapping_mul(factor) >> (32 - bits)) as usize,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    pub preset: Preset,
    /// zlib's `windowBits`, from 9 to 15.
    pub window_bits: u32,
    /// zlib's `memLevel`, from 1 to 9, which sizes the hash and the blocks.
    pub memory_level: u32,
    /// The shortest match that is taken: 6 for `Z_FILTERED`.
    pub shortest: usize,
    /// How far back a match of the shortest length may lie.
    pub too_far: usize,
}

impl Parameters {
    pub fn new(preset: Preset) -> Self {
        let shortest = if preset.family == Family::Zlib { 3 } else { 4 };
        let too_far = match (preset.family, preset.strategy) {
            (Family::Zlib, Strategy::Lazy) | (Family::Go, _) => 4096,
            _ => WINDOW,
        };
        Self { preset, window_bits: 15, memory_level: 8, shortest, too_far }
    }

    /// With zlib's `Z_FILTERED`.
    pub fn filtered(self) -> Self {
        Self { shortest: 6, too_far: WINDOW, ..self }
    }

    pub fn hash(&self) -> Hash {
        match self.preset.family {
            Family::Zlib => Hash::Shifts { bits: self.memory_level + 7 },
            Family::ZlibNg => Hash::Product { factor: 0x9e37_79b1, bits: 16 },
            Family::Go => Hash::Product { factor: 0x1e35_a7bd, bits: 17 },
        }
    }

    /// The greatest distance.
    pub fn reach(&self) -> usize {
        match self.preset.family {
            Family::Go => WINDOW,
            _ => (1 << self.window_bits) - LEAST_LOOKAHEAD,
        }
    }

    /// Whether the writer takes position 0 for "none", and so never matches the first byte.
    pub fn skips_first_byte(&self) -> bool {
        self.preset.family != Family::Go
    }

    /// How many tokens fill a block.
    pub fn block_tokens(&self) -> usize {
        (64 << self.memory_level) - usize::from(self.preset.family != Family::Go)
    }
}
