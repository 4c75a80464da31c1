//! The parts of a deflate stream (RFC 1951), with every choice that a writer has.
//!
//! A list of [`Part`]s and the plain bytes fix each bit of the stream.

/// How far back a match may reach.
pub const WINDOW: usize = 1 << 15;
pub const SHORTEST_MATCH: usize = 3;
pub const LONGEST_MATCH: usize = 258;
pub const END_OF_BLOCK: usize = 256;
pub const LITERAL_SYMBOLS: usize = 288;
pub const DISTANCE_SYMBOLS: usize = 32;
pub const RUN_SYMBOLS: usize = 19;
/// The order in which a dynamic block gives the lengths of the code for its runs.
pub const RUN_ORDER: [usize; RUN_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
/// No piece has more parts.
pub const MOST_PARTS: usize = 1 << 13;
/// No gzip header is longer.
pub const LONGEST_HEADER: usize = 1 << 20;

/// A literal or a match. The literal's byte stands in the plain bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    length: u16,
    distance: u16,
}

impl Token {
    pub const LITERAL: Self = Self { length: 1, distance: 0 };

    pub fn new(length: usize, distance: usize) -> Self {
        Self { length: length as u16, distance: distance as u16 }
    }

    pub fn is_literal(self) -> bool {
        self.distance == 0
    }

    pub fn length(self) -> usize {
        self.length.into()
    }

    pub fn distance(self) -> usize {
        self.distance.into()
    }
}

/// A symbol and the extra bits after it.
#[derive(Clone, Copy)]
pub struct Codeword {
    pub symbol: usize,
    pub extra: u32,
    pub extra_bits: u32,
}

impl Codeword {
    /// The second way to write the longest match, which zlib reads but never writes.
    pub const LONGEST_AS_284: Self = Self { symbol: 284, extra: 31, extra_bits: 5 };

    #[inline]
    pub fn of_length(length: usize) -> Self {
        if length == LONGEST_MATCH {
            return Self { symbol: 285, extra: 0, extra_bits: 0 };
        }
        Self::logarithmic((length - SHORTEST_MATCH) as u32, 2, END_OF_BLOCK + 1)
    }

    #[inline]
    pub fn of_distance(distance: usize) -> Self {
        Self::logarithmic(distance as u32 - 1, 1, 0)
    }

    /// The symbol gives the bit length of `value` and the `kept` bits below its top one.
    #[inline]
    fn logarithmic(value: u32, kept: u32, first: usize) -> Self {
        let extra_bits = (value | 1 << kept).ilog2() - kept;
        let symbol = first + ((extra_bits << kept) + (value >> extra_bits)) as usize;
        Self { symbol, extra: value & ((1 << extra_bits) - 1), extra_bits }
    }
}

/// A stretch of code lengths, as a dynamic block writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub symbol: u8,
    pub count: u8,
}

impl Run {
    /// The least count of a symbol, and how many extra bits add to it.
    pub fn range(symbol: u8) -> (u8, u32) {
        match symbol {
            16 => (3, 2),
            17 => (3, 3),
            18 => (11, 7),
            _ => (1, 0),
        }
    }
}

/// The header of a dynamic block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trees {
    /// The code lengths of the literal and length symbols, as many as the header gives.
    pub literals: Vec<u8>,
    pub distances: Vec<u8>,
    pub runs: Vec<Run>,
    /// The code lengths of the runs' symbols, in [`RUN_ORDER`].
    pub run_lengths: Vec<u8>,
}

impl Trees {
    /// The lengths of a fixed block.
    pub fn fixed() -> Self {
        let literals = [[8; 144].as_slice(), &[9; 112], &[7; 24], &[8; 8]].concat();
        Self { literals, distances: vec![5; DISTANCE_SYMBOLS], ..Self::default() }
    }

    pub fn run_lengths_by_symbol(&self) -> [u8; RUN_SYMBOLS] {
        let mut lengths = [0; RUN_SYMBOLS];
        for (&symbol, &length) in RUN_ORDER.iter().zip(&self.run_lengths) {
            lengths[symbol] = length;
        }
        lengths
    }
}

/// How a block of tokens begins.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Opening {
    /// It began in an earlier piece.
    #[default]
    Continued,
    Fixed,
    Dynamic(Trees),
}

/// A block of tokens, or as much of it as lies in one piece.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    pub opening: Opening,
    pub is_final: bool,
    pub tokens: Vec<Token>,
    /// For each match of the longest length, whether it is [`Codeword::LONGEST_AS_284`]. The list
    /// stops after the last one that is.
    pub as_284: Vec<bool>,
    /// Whether the block goes on in the next piece.
    pub is_cut: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stored {
    pub is_final: bool,
    /// The bits that fill the byte before the length.
    pub padding: u8,
    pub length: u16,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trailer {
    /// The bits that fill the final block's last byte.
    pub padding: u8,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Header(Vec<u8>),
    Stored(Stored),
    Block(Block),
    Trailer(Trailer),
}

/// What comes next in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Header,
    Block,
    InsideBlock { is_final: bool },
    Trailer,
}

impl Part {
    pub fn tokens(&self) -> &[Token] {
        if let Self::Block(block) = self { &block.tokens } else { &[] }
    }

    pub fn next_phase(&self) -> Phase {
        match *self {
            Self::Block(Block { is_cut: true, is_final, .. }) => Phase::InsideBlock { is_final },
            Self::Block(Block { is_final: true, .. })
            | Self::Stored(Stored { is_final: true, .. }) => Phase::Trailer,
            Self::Header(_) | Self::Block(_) | Self::Stored(_) => Phase::Block,
            Self::Trailer(_) => Phase::Header,
        }
    }
}

/// The canonical code of each symbol, with its first bit lowest.
pub fn canonical_codes(lengths: &[u8]) -> impl Iterator<Item = u16> {
    let mut next = [0u32; 17];
    for &length in lengths.iter().filter(|&&length| length > 0) {
        next[usize::from(length) + 1] += 2;
    }
    for length in 1..next.len() {
        next[length] += 2 * next[length - 1];
    }
    lengths.iter().map(move |&length| {
        let code = next[usize::from(length)];
        next[usize::from(length)] += 1;
        (u32::from((code as u16).reverse_bits()) >> (16 - length)) as u16
    })
}
