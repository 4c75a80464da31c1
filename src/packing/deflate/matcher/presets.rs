//! The levels of the known writers.

/// How a writer chooses among matches and literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Literals,
    /// Only matches at distance 1.
    Runs,
    /// Takes each match at once, and does not hash the inside of a long one.
    Greedy,
    /// Gives up a match if the one after it can be stretched back over it.
    Medium,
    /// Hashes only the starts of tokens, and gives up a match for a longer one at the next byte.
    Buckets,
    /// As `Lazy`, but counts its steps down a chain in rounds.
    Probing,
    /// Hashes every position, and gives up a match for a longer one at the next byte.
    Lazy,
    /// Hashes every position, and weighs lengths against distances up to so many bytes ahead.
    Weighing(u8),
}

/// Whose hash and settings a writer has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Zlib,
    ZlibNg,
    Chromium,
    Go,
    Libdeflate,
    Miniz,
    Stb,
}

/// One level of one writer. The four numbers have zlib's names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Preset {
    pub family: Family,
    pub strategy: Strategy,
    /// After a match of this length, a quarter of the chain is searched for a better one.
    pub good: u16,
    /// A match of this length is taken at once. Where not all is hashed, the longest that is.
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
    /// The first so many are zlib's: its levels at their own indices, and then `Z_RLE`.
    pub const ZLIB: usize = 11;

    pub const ALL: [Self; 58] = {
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
