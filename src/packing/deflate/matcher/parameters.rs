//! All that a matcher knows about a writer.

use super::presets::{Family, Preset, Strategy};
use crate::packing::deflate::syntax::{LONGEST_MATCH, WINDOW};

/// zlib keeps this many bytes of its window for the lookahead.
pub const LEAST_LOOKAHEAD: usize = 262;
/// The factor of the hashes in Go and libdeflate.
pub const SNAPPY_FACTOR: u32 = 0x1e35_a7bd;

/// A writer's hash of the bytes that start a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hash {
    /// zlib's, of three bytes.
    Shifts { bits: u32 },
    /// The top bits of a linear function of four bytes.
    Product { factor: u32, addend: u32, bits: u32 },
    /// That of miniz's level 1, of three bytes.
    Fold,
    /// stb's, of three bytes.
    Avalanche,
}

impl Hash {
    pub fn size(self) -> usize {
        match self {
            Self::Shifts { bits } | Self::Product { bits, .. } => 1 << bits,
            Self::Fold => 1 << 12,
            Self::Avalanche => 1 << 14,
        }
    }

    #[inline(always)]
    pub fn of(self, word: u32) -> usize {
        match self {
            Self::Shifts { bits } => {
                let ([a, b, c, _], shift) = (word.to_le_bytes().map(usize::from), bits.div_ceil(3));
                ((a << shift ^ b) << shift ^ c) & (self.size() - 1)
            }
            Self::Product { factor, addend, bits } => {
                (word.wrapping_mul(factor).wrapping_add(addend) >> (32 - bits)) as usize
            }
            Self::Fold => (word ^ (word & 0xff_ffff) >> 17) as usize % self.size(),
            Self::Avalanche => {
                let round = |hash: u32, (up, down): (u32, u32)| {
                    let hash = hash ^ hash << up;
                    hash.wrapping_add(hash >> down)
                };
                [(3, 5), (4, 17), (25, 6)].into_iter().fold(word & 0xff_ffff, round) as usize
                    % self.size()
            }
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
    /// The shortest match that is taken, from 3 to 8.
    pub shortest: usize,
    /// How far back a match of the shortest length may lie.
    pub too_far: usize,
    /// How many bytes the writer was given at a time, if that matters and they were not all.
    pub portion: usize,
}

impl Parameters {
    /// Every portion is smaller.
    pub const PORTIONS: usize = 1 << 18;

    pub fn new(preset: Preset) -> Self {
        let (shortest, too_far) = match (preset.family, preset.strategy) {
            (Family::Zlib | Family::Chromium, Strategy::Lazy) | (_, Strategy::Weighing(0)) => {
                (3, 4096)
            }
            (_, Strategy::Weighing(_)) => (3, 8192),
            (Family::Miniz, _) => (3, 8191),
            (Family::Zlib | Family::Chromium | Family::Stb, _) => (3, WINDOW),
            (Family::Go, _) => (4, 4096),
            _ => (4, WINDOW),
        };
        Self { preset, window_bits: 15, memory_level: 8, shortest, too_far, portion: 0 }
    }

    /// With zlib's `Z_FILTERED`.
    pub fn filtered(self) -> Self {
        Self { shortest: 6, too_far: WINDOW, ..self }
    }

    pub fn hash(&self) -> Hash {
        let product = |factor, bits| Hash::Product { factor, addend: 0, bits };
        match (self.preset.family, self.preset.strategy) {
            (Family::Zlib, _) => Hash::Shifts { bits: self.memory_level + 7 },
            (Family::ZlibNg, _) => product(0x9e37_79b1, 16),
            (Family::Chromium, _) => {
                Hash::Product { factor: 2 * 66521, addend: 2 * 66521, bits: 15 }
            }
            (Family::Go, _) => product(SNAPPY_FACTOR, 17),
            (Family::Libdeflate, Strategy::Greedy) => product(SNAPPY_FACTOR, 15),
            (Family::Libdeflate, _) => product(SNAPPY_FACTOR, 16),
            (Family::Miniz, Strategy::Greedy) => Hash::Fold,
            (Family::Miniz, _) => Hash::Shifts { bits: 15 },
            (Family::Stb, _) => Hash::Avalanche,
        }
    }

    /// The bits of a word in which a match of three bytes must agree to have the same hash.
    pub fn triple_bits(&self) -> u32 {
        match self.hash() {
            // An even factor loses the top bit.
            Hash::Product { factor, .. } => u32::MAX >> factor.trailing_zeros(),
            _ => 0xff_ffff,
        }
    }

    /// zlib and its forks reach one byte further with the head of a chain than with the rest.
    pub fn is_zlib_fork(&self) -> bool {
        matches!(self.preset.family, Family::Zlib | Family::ZlibNg | Family::Chromium)
    }

    /// Where matches may begin, if the writer's first byte is at `start`. Some take position 0 for
    /// none.
    pub fn floor(&self, start: usize) -> usize {
        start + usize::from(self.is_zlib_fork() || self.preset.family == Family::Miniz)
    }

    /// The greatest distance.
    pub fn reach(&self) -> usize {
        match self.preset.family {
            Family::Go => WINDOW,
            Family::Libdeflate | Family::Stb => WINDOW - 1,
            Family::Miniz => WINDOW - LONGEST_MATCH,
            _ => (1 << self.window_bits) - LEAST_LOOKAHEAD,
        }
    }

    /// How many tokens fill a block.
    pub fn block_tokens(&self) -> usize {
        match self.preset.family {
            Family::Libdeflate | Family::Miniz | Family::Stb => usize::MAX,
            _ => (64 << self.memory_level) - usize::from(self.is_zlib_fork()),
        }
    }
}
