//! A deflate stream (RFC 1951) and its zlib or gzip wrapper (RFC 1950, 1952), parsed with every
//! choice that a compressor has. A list of [`StreamElement`]s and the plain bytes determine each bit of the
//! stream.

/// How far back a match may reach.
pub const WINDOW: usize = 1 << 15;
pub const SHORTEST_MATCH: usize = 3;
pub const LONGEST_MATCH: usize = 258;
pub const END_OF_BLOCK: usize = 256;
pub const LITERAL_SYMBOLS: usize = 288;
pub const DISTANCE_SYMBOLS: usize = 32;
/// The size of the code-length alphabet.
pub const RUN_SYMBOLS: usize = 19;
/// The order in which a dynamic header lists the lengths of the code-length code.
pub const RUN_ORDER: [usize; RUN_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
/// The most parts in one piece.
pub const MOST_PARTS: usize = 1 << 13;
/// The longest gzip header that is supported.
pub const LONGEST_HEADER: usize = 1 << 20;

/// An LZ77 literal or match. A literal's byte is not stored here, but taken from the plain bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token(u32);

impl Token {
    pub const LITERAL: Self = Self(1);
    /// How many values [`Self::lead`] has.
    pub const LEADS: usize = 256 + LONGEST_MATCH + 1;

    pub fn new(length: usize, distance: usize) -> Self {
        Self((distance << 16 | length) as u32)
    }

    pub fn is_literal(self) -> bool {
        self.distance() == 0
    }

    pub fn length(self) -> usize {
        (self.0 as u16).into()
    }

    pub fn distance(self) -> usize {
        (self.0 >> 16) as usize
    }

    /// What the token's first codeword stands for: a literal's `byte`, or 256 plus the length of a
    /// match. Tables that it indexes spare a loop over tokens a branch that is hard to predict.
    #[inline(always)]
    pub fn lead(self, byte: u8) -> usize {
        std::hint::select_unpredictable(self.is_literal(), byte.into(), 256 + self.length())
    }

    /// The symbol of the distance, or [`DISTANCE_SYMBOLS`] for a literal.
    #[inline(always)]
    pub fn distance_symbol(self) -> usize {
        /// For each distance up to 259, and then for each further 128.
        static SYMBOLS: [u8; 1024] = {
            let (mut symbols, mut index) = ([DISTANCE_SYMBOLS as u8; 1024], 1);
            while index <= 513 {
                let distance = if index < 260 { index } else { 128 * (index - 257) };
                symbols[index] = Codeword::of_distance(distance).symbol as u8;
                index += 1;
            }
            symbols
        };
        let distance = self.distance();
        SYMBOLS[distance.min(257 + distance.div_ceil(128))].into()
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
    pub const fn of_distance(distance: usize) -> Self {
        Self::logarithmic(distance as u32 - 1, 1, 0)
    }

    /// The inverse of [`Self::logarithmic`]: the least value of the symbol that is `index` after the
    /// first, and how many extra bits add to it.
    pub fn range(index: usize, kept: u32) -> (usize, u32) {
        let extra_bits = (index >> kept).saturating_sub(1);
        ((index - (extra_bits << kept)) << extra_bits, extra_bits as u32)
    }

    /// The symbol gives the bit length of `value` and the `kept` bits below its top one.
    #[inline]
    const fn logarithmic(value: u32, kept: u32, first: usize) -> Self {
        let extra_bits = (value | 1 << kept).ilog2() - kept;
        let symbol = first + ((extra_bits << kept) + (value >> extra_bits)) as usize;
        Self { symbol, extra: value & ((1 << extra_bits) - 1), extra_bits }
    }
}

/// One symbol of the code-length alphabet, and how many code lengths it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeLengthRun {
    pub symbol: u8,
    pub count: u8,
}

impl CodeLengthRun {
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
    pub runs: Vec<CodeLengthRun>,
    /// The lengths of the code-length code, in [`RUN_ORDER`].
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

/// The header of a Huffman-coded block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum BlockHeader {
    /// There is none, because the block began in an earlier piece.
    #[default]
    Continued,
    Fixed,
    Dynamic(Trees),
}

/// A Huffman-coded block, or as much of it as lies in one piece.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DeflateBlock {
    pub opening: BlockHeader,
    pub is_final: bool,
    pub tokens: Vec<Token>,
    /// For each match of the longest length, whether it is [`Codeword::LONGEST_AS_284`]. The list
    /// stops after the last one that is.
    pub as_284: Vec<bool>,
    /// Whether the block goes on in the next piece.
    pub is_cut: bool,
}

/// A stored (uncompressed) block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stored {
    pub is_final: bool,
    /// The bits that fill the byte before the length.
    pub padding: u8,
    pub length: u16,
}

/// What follows the final block: padding, then the wrapper's checksum.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trailer {
    /// The bits that fill the final block's last byte.
    pub padding: u8,
    pub bytes: Vec<u8>,
}

/// One element of a stream: a wrapper's header or trailer, or a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StreamElement {
    Header(Vec<u8>),
    Stored(Stored),
    Block(DeflateBlock),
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

impl StreamElement {
    pub fn tokens(&self) -> &[Token] {
        if let Self::Block(block) = self { &block.tokens } else { &[] }
    }

    pub fn next_phase(&self) -> Phase {
        match *self {
            Self::Block(DeflateBlock { is_cut: true, is_final, .. }) => {
                Phase::InsideBlock { is_final }
            }
            Self::Block(DeflateBlock { is_final: true, .. })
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

/// The header and trailer around the deflate blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    Raw,
    Zlib,
    /// One member, or several in a row.
    Gzip,
}

impl Wrapper {
    pub(super) fn trailer_length(self) -> usize {
        match self {
            Self::Raw => 0,
            Self::Zlib => 4,
            Self::Gzip => 8,
        }
    }
}

/// The running check of one member's plain bytes.
#[derive(Clone)]
pub enum Checksum {
    None,
    Adler(simd_adler32::Adler32),
    Crc { crc: crc32fast::Hasher, length: u32 },
}

impl Checksum {
    pub fn new(wrapper: Wrapper) -> Self {
        match wrapper {
            Wrapper::Raw => Self::None,
            Wrapper::Zlib => Self::Adler(simd_adler32::Adler32::new()),
            Wrapper::Gzip => Self::Crc { crc: crc32fast::Hasher::new(), length: 0 },
        }
    }

    pub fn update(&mut self, plain: &[u8]) {
        match self {
            Self::None => {}
            Self::Adler(adler) => adler.write(plain),
            Self::Crc { crc, length } => {
                crc.update(plain);
                *length = length.wrapping_add(plain.len() as u32);
            }
        }
    }

    /// The trailer that a correct member ends with.
    pub fn trailer(self) -> Vec<u8> {
        match self {
            Self::None => Vec::new(),
            Self::Adler(adler) => adler.finish().to_be_bytes().into(),
            Self::Crc { crc, length } => [crc.finalize(), length].map(u32::to_le_bytes).concat(),
        }
    }
}
