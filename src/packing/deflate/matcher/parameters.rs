//! The description of a deflate compressor, and presets for the levels of the known ones.

use crate::packing::deflate::syntax::{LONGEST_MATCH, WINDOW};

/// zlib keeps this many bytes of its window for the lookahead.
pub const LEAST_LOOKAHEAD: usize = 262;
/// The factor of the hashes in Go and libdeflate.
pub const SNAPPY_FACTOR: u32 = 0x1e35_a7bd;

/// A compressor's hash of the first three or four bytes of a little-endian word.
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

/// Evaluates `$body` with `$of` as the function of `$hash`. The usual hashes get a copy of their
/// own, so that a loop in it does not ask at each turn which one it has.
macro_rules! with_hash {
    ($hash:expr, |$of:ident| $body:expr) => {
        match $hash {
            Hash::Shifts { bits: 15 } => {
                let $of = |word| Hash::Shifts { bits: 15 }.of(word);
                $body
            }
            Hash::Shifts { bits: 16 } => {
                let $of = |word| Hash::Shifts { bits: 16 }.of(word);
                $body
            }
            Hash::Product { factor, addend, bits } => {
                let $of = |word| Hash::Product { factor, addend, bits }.of(word);
                $body
            }
            other => {
                let $of = |word| other.of(word);
                $body
            }
        }
    };
}
pub(super) use with_hash;

/// A preset, and the settings that a program can choose apart from the level.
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
    /// How many bytes each call to the compressor supplied. It is 0 if one call supplied all, or if
    /// it makes no difference.
    pub portion: usize,
}

impl Parameters {
    /// The exclusive upper bound of `portion`.
    pub const PORTIONS: usize = 1 << 18;

    pub fn new(preset: Preset) -> Self {
        let (shortest, too_far) = match (preset.family, preset.strategy) {
            (WriterFamily::Zlib | WriterFamily::Chromium, Strategy::Lazy)
            | (_, Strategy::Weighing(0)) => (3, 4096),
            (_, Strategy::Weighing(_)) => (3, 8192),
            (WriterFamily::Miniz, _) => (3, 8191),
            (WriterFamily::Zlib | WriterFamily::Chromium | WriterFamily::Stb, _) => (3, WINDOW),
            (WriterFamily::Go, _) => (4, 4096),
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
            (WriterFamily::Zlib, _) => Hash::Shifts { bits: self.memory_level + 7 },
            (WriterFamily::ZlibNg, _) => product(0x9e37_79b1, 16),
            (WriterFamily::Chromium, _) => {
                Hash::Product { factor: 2 * 66521, addend: 2 * 66521, bits: 15 }
            }
            (WriterFamily::Go, _) => product(SNAPPY_FACTOR, 17),
            (WriterFamily::Libdeflate, Strategy::Greedy) => product(SNAPPY_FACTOR, 15),
            (WriterFamily::Libdeflate, _) => product(SNAPPY_FACTOR, 16),
            (WriterFamily::Miniz, Strategy::Greedy) => Hash::Fold,
            (WriterFamily::Miniz, _) => Hash::Shifts { bits: 15 },
            (WriterFamily::Stb, _) => Hash::Avalanche,
        }
    }

    pub fn limits(&self) -> Limits {
        let (reach, triple_bits) = (self.reach(), self.triple_bits());
        Limits { reach, edge: reach + usize::from(!self.is_zlib_fork()), triple_bits }
    }

    fn triple_bits(&self) -> u32 {
        match self.hash() {
            // An even factor loses the top bit.
            Hash::Product { factor, .. } => u32::MAX >> factor.trailing_zeros(),
            _ => 0xff_ffff,
        }
    }

    /// Whether this is zlib or a fork of it. These accept the head of a chain from one byte further
    /// back than its other entries.
    pub fn is_zlib_fork(&self) -> bool {
        matches!(
            self.preset.family,
            WriterFamily::Zlib | WriterFamily::ZlibNg | WriterFamily::Chromium
        )
    }

    /// The first position that a match may copy from, if the window starts at `start`. zlib and
    /// miniz use position 0 to mean "none", so they never match it.
    pub fn floor(&self, start: usize) -> usize {
        start + usize::from(self.is_zlib_fork() || self.preset.family == WriterFamily::Miniz)
    }

    /// The greatest distance.
    pub fn reach(&self) -> usize {
        match self.preset.family {
            WriterFamily::Go => WINDOW,
            WriterFamily::Libdeflate | WriterFamily::Stb => WINDOW - 1,
            WriterFamily::Miniz => WINDOW - LONGEST_MATCH,
            _ => (1 << self.window_bits) - LEAST_LOOKAHEAD,
        }
    }

    /// How many tokens fill a block.
    pub fn block_tokens(&self) -> usize {
        match self.preset.family {
            WriterFamily::Libdeflate | WriterFamily::Miniz | WriterFamily::Stb => usize::MAX,
            _ => (64 << self.memory_level) - usize::from(self.is_zlib_fork()),
        }
    }
}

/// What every search needs of the [`Parameters`], worked out once.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The greatest distance.
    pub reach: usize,
    /// From this distance on, only the head of the compressor's chain counts.
    pub edge: usize,
    /// The bits of a word in which a match of three bytes must agree to have the same hash.
    pub triple_bits: u32,
}

/// How a compressor parses: how it chooses among matches and literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Literals,
    /// Only matches at distance 1.
    Runs,
    /// Takes each match at once, and does not hash the inside of a long one.
    Greedy,
    /// zlib-ng's `deflate_medium`: gives up a match if the next one can be extended backwards over
    /// it.
    Medium,
    /// stb: hashes only the starts of tokens, and gives up a match for a longer one at the next
    /// byte.
    Buckets,
    /// miniz: like `Lazy`, but counts its steps along a chain in rounds of three.
    Probing,
    /// Hashes every position, and gives up a match for a longer one at the next byte.
    Lazy,
    /// libdeflate: hashes every position, and weighs lengths against distances up to this many
    /// bytes ahead.
    Weighing(u8),
}

/// The library whose hash function and limits a compressor uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriterFamily {
    Zlib,
    ZlibNg,
    Chromium,
    Go,
    Libdeflate,
    Miniz,
    Stb,
}

/// One level of one compressor. The four numbers are those of zlib's configuration table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preset {
    pub family: WriterFamily,
    pub strategy: Strategy,
    /// After a match of this length, a quarter of the chain is searched for a better one.
    pub good: u16,
    /// A match of this length is taken without looking ahead. For greedy strategies, this is the
    /// longest match whose inner positions are hashed.
    pub lazy: u16,
    /// A match of this length ends the search.
    pub nice: u16,
    /// How many earlier places with the same hash are tried.
    pub chain: u16,
}

const fn preset(family: WriterFamily, strategy: Strategy, numbers: [u16; 4]) -> Preset {
    let [good, lazy, nice, chain] = numbers;
    Preset { family, strategy, good, lazy, nice, chain }
}

impl Preset {
    /// The number of zlib's presets, which come first: levels 0 to 9, and then `Z_RLE`.
    pub const ZLIB: usize = 11;

    pub const ALL: [Self; 58] = {
        use {Strategy::*, WriterFamily::*};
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
            preset(ZlibNg, Medium, [8, 258, 128, 128]),
            preset(ZlibNg, Lazy, [8, 32, 128, 256]),
            preset(ZlibNg, Lazy, [32, 128, 258, 1024]),
            preset(Chromium, Greedy, [4, 4, 8, 4]),
            preset(Chromium, Greedy, [4, 5, 16, 8]),
            preset(Chromium, Greedy, [4, 6, 32, 32]),
            preset(Chromium, Lazy, [4, 4, 16, 16]),
            preset(Chromium, Lazy, [8, 16, 32, 32]),
            preset(Chromium, Lazy, [8, 16, 128, 128]),
            preset(Chromium, Lazy, [8, 32, 128, 256]),
            preset(Chromium, Lazy, [32, 128, 258, 1024]),
            preset(Chromium, Lazy, [32, 258, 258, 4096]),
            preset(Go, Greedy, [4, 5, 16, 8]),
            preset(Go, Greedy, [4, 6, 32, 32]),
            preset(Go, Lazy, [259, 4, 16, 16]),
            preset(Go, Lazy, [259, 16, 32, 32]),
            preset(Go, Lazy, [259, 16, 128, 128]),
            preset(Go, Lazy, [259, 32, 128, 256]),
            preset(Go, Lazy, [259, 128, 258, 1024]),
            preset(Go, Lazy, [259, 258, 258, 4096]),
            preset(Libdeflate, Greedy, [0, 258, 32, 2]),
            preset(Libdeflate, Weighing(0), [0, 0, 10, 6]),
            preset(Libdeflate, Weighing(0), [0, 0, 14, 12]),
            preset(Libdeflate, Weighing(0), [0, 0, 30, 16]),
            preset(Libdeflate, Weighing(1), [0, 30, 30, 16]),
            preset(Libdeflate, Weighing(1), [0, 65, 65, 35]),
            preset(Libdeflate, Weighing(1), [0, 130, 130, 100]),
            preset(Libdeflate, Weighing(2), [0, 258, 258, 300]),
            preset(Libdeflate, Weighing(2), [0, 258, 258, 600]),
            preset(Miniz, Greedy, [0, 0, 258, 1]),
            preset(Miniz, Probing, [32, 0, 258, 6]),
            preset(Miniz, Probing, [32, 0, 258, 32]),
            preset(Miniz, Probing, [32, 128, 258, 16]),
            preset(Miniz, Probing, [32, 128, 258, 32]),
            preset(Miniz, Probing, [32, 128, 258, 128]),
            preset(Miniz, Probing, [32, 128, 258, 256]),
            preset(Miniz, Probing, [32, 128, 258, 512]),
            preset(Miniz, Probing, [32, 128, 258, 768]),
            preset(Miniz, Probing, [32, 128, 258, 1500]),
            preset(Stb, Buckets, [0, 0, 258, 16]),
            preset(Stb, Buckets, [0, 0, 258, 10]),
        ]
    };
}
