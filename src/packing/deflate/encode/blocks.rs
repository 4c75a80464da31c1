//! Reads bits and Huffman codes, and with them the header and the tokens of a deflate block.

use crate::packing::deflate::syntax::{
    CodeLengthRun, Codeword, DeflateBlock, END_OF_BLOCK, LONGEST_MATCH, SHORTEST_MATCH, Token,
    Trees, canonical_codes,
};
use crate::packing::piece::Unfit;

/// The most bits that one token takes.
const LONGEST_TOKEN: usize = 48;

/// The error for bits that are no code. Near the end of the input, they may be a truncated one.
fn unknown_code(bits: BitReader) -> Unfit {
    if bits.at + LONGEST_TOKEN > 8 * bits.bytes.len() {
        Unfit::Truncated
    } else {
        Unfit::Broken("a deflate block uses a code that it does not have")
    }
}

pub fn read_trees(bits: &mut BitReader) -> Result<Trees, Unfit> {
    const BAD_RUN: Unfit = Unfit::Broken("a deflate block has a wrong run of code lengths");
    let (literals, distances) = (bits.take(5)? + 257, bits.take(5)? + 1);
    let mut trees = Trees::default();
    for _ in 0..bits.take(4)? + 4 {
        trees.run_lengths.push(bits.take(3)? as u8);
    }
    let decoder = Decoder::<128>::new(&trees.run_lengths_by_symbol(), Entry::literal)?;
    let mut lengths = Vec::with_capacity(literals + distances);
    while lengths.len() < literals + distances {
        let entry = decoder.decode(bits.peek());
        if entry.is(Entry::NONE) {
            return Err(unknown_code(*bits));
        }
        bits.take(entry.bits() as u32)?;
        let symbol = entry.least() as u8;
        let (least, extra_bits) = CodeLengthRun::range(symbol);
        let count = least + bits.take(extra_bits)? as u8;
        let length = match symbol {
            16 => *lengths.last().ok_or(BAD_RUN)?,
            17 | 18 => 0,
            _ => symbol,
        };
        lengths.extend(std::iter::repeat_n(length, count.into()));
        trees.runs.push(CodeLengthRun { symbol, count });
    }
    if lengths.len() > literals + distances {
        return Err(BAD_RUN);
    }
    trees.distances = lengths.split_off(literals);
    trees.literals = lengths;
    Ok(trees)
}

/// The decoders of a block's literal/length code and distance code.
#[derive(Default)]
pub struct Decoders {
    literals: Decoder<1024>,
    distances: Decoder<256>,
}

/// How many bytes of text are made ready for tokens at a time.
const GROWTH: usize = 1 << 15;
/// Matches are copied this many bytes at a time, and may overshoot by as much.
const COPY: usize = 16;

impl Decoders {
    pub fn new(trees: &Trees) -> Result<Self, Unfit> {
        let literals = Decoder::new(&trees.literals, |symbol| match symbol {
            ..END_OF_BLOCK => Entry::literal(symbol),
            END_OF_BLOCK => Entry::END_OF_BLOCK,
            257..285 => Entry::number(SHORTEST_MATCH, Codeword::range(symbol - 257, 2)),
            285 => Entry::number(LONGEST_MATCH, (0, 0)),
            _ => Entry::NONE,
        })?;
        let distances = Decoder::new(&trees.distances, |symbol| match symbol {
            ..30 => Entry::number(1, Codeword::range(symbol, 1)),
            _ => Entry::NONE,
        })?;
        Ok(Self { literals, distances })
    }

    /// Reads tokens and appends their bytes to `text`, until the block ends or `text` has `enough`
    /// bytes. Matches may reach back to `floor`. After an error, `bits`, `block` and `text` end
    /// with the last good token.
    pub fn read_tokens(
        &self,
        bits: &mut BitReader,
        block: &mut DeflateBlock,
        text: &mut Vec<u8>,
        floor: usize,
        enough: usize,
    ) -> Result<(), Unfit> {
        block.is_cut = true;
        let (start, mut at, mut noted, mut outcome) = (text.len(), text.len(), 0, Ok(()));
        while at < enough && block.is_cut && outcome.is_ok() {
            let end = enough.min(at + (at - start).clamp(256, GROWTH));
            text.resize(end + LONGEST_MATCH + COPY, 0);
            let stop;
            (at, stop) = self.read_until(
                bits,
                &mut block.tokens,
                &mut text[floor..],
                at - floor,
                end - floor,
            );
            at += floor;
            match stop {
                Stop::Full => {}
                Stop::EndOfBlock => block.is_cut = false,
                Stop::Fault(fault) => outcome = Err(fault),
                Stop::After284 => {
                    let (seen, is_longest) =
                        (&block.tokens[noted..], |it: &&Token| it.length() == LONGEST_MATCH);
                    let usual = seen.iter().filter(is_longest).count() - 1;
                    block.as_284.extend(std::iter::repeat_n(false, usual).chain([true]));
                    noted = block.tokens.len();
                }
            }
        }
        text.truncate(at);
        outcome
    }

    /// Reads tokens into `text` from `at` until `end`, beyond which it has room for a match.
    /// Returns the position reached.
    #[inline(never)]
    fn read_until(
        &self,
        bits: &mut BitReader,
        all_tokens: &mut Vec<Token>,
        text: &mut [u8],
        mut at: usize,
        end: usize,
    ) -> (usize, Stop) {
        let (mut reader, mut tokens) = (*bits, std::mem::take(all_tokens));
        let stop = loop {
            if at >= end {
                break Stop::Full;
            }
            let word = reader.peek();
            let entry = self.literals.decode(word);
            if entry.is(Entry::LITERAL) && reader.skip(entry.bits()) {
                text[at] = entry.least() as u8;
                at += 1;
                tokens.push(Token::LITERAL);
                continue;
            }
            let rest = word >> entry.bits();
            let distance = self.distances.decode(rest);
            if !entry.is(Entry::NUMBER) || !distance.is(Entry::NUMBER) {
                break match entry {
                    _ if entry.is(Entry::NONE) || entry.is(Entry::NUMBER) => {
                        Stop::Fault(unknown_code(reader))
                    }
                    _ if reader.skip(entry.bits()) => Stop::EndOfBlock,
                    _ => Stop::Fault(Unfit::Truncated),
                };
            }
            let (token, mut after) = (Token::new(entry.value(word), distance.value(rest)), reader);
            if !after.skip(entry.bits() + distance.bits()) {
                break Stop::Fault(Unfit::Truncated);
            } else if token.distance() > at {
                break Stop::Fault(Unfit::Broken("a deflate match starts before the data"));
            }
            copy_match(text, at, token);
            (at, reader) = (at + token.length(), after);
            tokens.push(token);
            if token.length() == LONGEST_MATCH && entry.least() != LONGEST_MATCH {
                break Stop::After284;
            }
        };
        (*bits, *all_tokens) = (reader, tokens);
        (at, stop)
    }
}

/// Why [`Decoders::read_until`] stopped.
enum Stop {
    Full,
    EndOfBlock,
    /// The last token was written as [`Codeword::LONGEST_AS_284`].
    After284,
    Fault(Unfit),
}

#[inline(always)]
fn copy_match(text: &mut [u8], at: usize, token: Token) {
    let (mut distance, mut to, end) = (token.distance(), at, at + token.length());
    if distance >= COPY.min(token.length()) {
        text.copy_within(at - distance..at - distance + COPY, at);
        to += COPY;
    } else {
        // Bytes that repeat at some distance also repeat at each multiple of it.
        let first: [u8; COPY] = *text[at - distance..].first_chunk().expect("room to overshoot");
        let mut pattern = u128::from_le_bytes(first) & u128::MAX >> (8 * (COPY - distance));
        while distance < COPY {
            pattern |= pattern << (8 * distance);
            distance *= 2;
        }
        for to in (at..end).step_by(COPY - COPY % token.distance()) {
            text[to..to + COPY].copy_from_slice(&pattern.to_le_bytes());
        }
        return;
    }
    while to < end {
        text.copy_within(to - distance..to - distance + COPY, to);
        to += COPY;
    }
}

/// A bit reader, least significant bit first. Past the end of the input it peeks at zeros.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    pub bytes: &'a [u8],
    /// In bits.
    pub at: usize,
}

impl<'a> BitReader<'a> {
    /// At least the next 57 bits.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        #[cold]
        fn padded(bytes: &[u8], first: usize) -> [u8; 8] {
            std::array::from_fn(|at| bytes.get(first + at).copied().unwrap_or(0))
        }
        let word = match self.bytes.get(self.at / 8..self.at / 8 + 8) {
            Some(whole) => whole.try_into().expect("eight bytes"),
            None => padded(self.bytes, self.at / 8),
        };
        u64::from_le_bytes(word) >> (self.at % 8)
    }

    /// Moves on, if so many bits are left.
    #[inline(always)]
    fn skip(&mut self, bits: usize) -> bool {
        let has_them = self.at + bits <= 8 * self.bytes.len();
        if has_them {
            self.at += bits;
        }
        has_them
    }

    pub fn take(&mut self, bits: u32) -> Result<usize, Unfit> {
        let value = self.peek() & ((1 << bits) - 1);
        if self.skip(bits as usize) { Ok(value as usize) } else { Err(Unfit::Truncated) }
    }

    /// The bits up to the next byte.
    pub fn take_padding(&mut self) -> Result<u8, Unfit> {
        Ok(self.take((self.at.wrapping_neg() % 8) as u32)? as u8)
    }

    /// The remaining bytes. The position must be on a byte boundary.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at / 8..]
    }

    pub fn take_bytes(&mut self, count: usize) -> Result<&'a [u8], Unfit> {
        let bytes = self.rest().get(..count).ok_or(Unfit::Truncated)?;
        self.at += 8 * count;
        Ok(bytes)
    }
}

/// An entry of a two-level decoding table. From the lowest bit up, it has the length of the code
/// with its extra bits (8 bits), that without (4), the entry's kind (4), and the least value (16).
#[derive(Clone, Copy)]
struct Entry(u32);

impl Entry {
    // The kinds.
    const LITERAL: Self = Self(0);
    /// A length or a distance.
    const NUMBER: Self = Self(1 << 12);
    const END_OF_BLOCK: Self = Self(2 << 12);
    /// The bits start longer codes, whose entries begin at the least value in the second level.
    const PREFIX: Self = Self(3 << 12);
    /// The bits are no code, or that of a symbol which must not occur.
    const NONE: Self = Self(4 << 12);

    fn literal(symbol: usize) -> Self {
        Self::LITERAL.with_least(symbol)
    }

    fn number(first: usize, (least, extra_bits): (usize, u32)) -> Self {
        Self(Self::NUMBER.with_least(first + least).0 | extra_bits)
    }

    fn with_least(self, least: usize) -> Self {
        Self(self.0 | (least as u32) << 16)
    }

    fn with_code_of(self, length: u8) -> Self {
        Self(self.0 + 0x101 * u32::from(length))
    }

    #[inline(always)]
    fn is(self, kind: Self) -> bool {
        self.0 & 0xf000 == kind.0
    }

    #[inline(always)]
    fn bits(self) -> usize {
        (self.0 as u8).into()
    }

    #[inline(always)]
    fn least(self) -> usize {
        (self.0 >> 16) as usize
    }

    /// The value of the code and extra bits that start `word`.
    #[inline(always)]
    fn value(self, word: u64) -> usize {
        self.least() + ((word & ((1 << self.bits()) - 1)) >> (self.0 >> 8 & 15)) as usize
    }
}

/// Decodes a Huffman code, which may be incomplete.
struct Decoder<const ROOTS: usize> {
    roots: [Entry; ROOTS],
    leaves: Vec<Entry>,
}

impl<const ROOTS: usize> Default for Decoder<ROOTS> {
    fn default() -> Self {
        Self { roots: [Entry::NONE; ROOTS], leaves: Vec::new() }
    }
}

impl<const ROOTS: usize> Decoder<ROOTS> {
    /// The entries of the second level for one prefix.
    const LEAVES: usize = (1 << 15) / ROOTS;

    /// `entry` gives a symbol's entry, as if its code had no bits.
    fn new(lengths: &[u8], entry: impl Fn(usize) -> Entry) -> Result<Self, Unfit> {
        let used = lengths.iter().filter(|&&length| length > 0);
        if used.map(|length| 1u32 << (15 - length)).sum::<u32>() > 1 << 15 {
            return Err(Unfit::Broken("a deflate block has too many codes"));
        }
        let mut decoder = Self::default();
        let Self { roots, leaves } = &mut decoder;
        for ((symbol, &length), code) in lengths.iter().enumerate().zip(canonical_codes(lengths)) {
            let (code, period) = (usize::from(code), 1 << length);
            let (slots, step) = if length == 0 {
                continue;
            } else if period <= ROOTS {
                (&mut roots[code..], period)
            } else {
                let root = &mut roots[code % ROOTS];
                if !root.is(Entry::PREFIX) {
                    *root = Entry::PREFIX.with_least(leaves.len());
                    leaves.resize(leaves.len() + Self::LEAVES, Entry::NONE);
                }
                (&mut leaves[root.least()..][code / ROOTS..Self::LEAVES], period / ROOTS)
            };
            let entry = entry(symbol).with_code_of(length);
            slots.iter_mut().step_by(step).for_each(|slot| *slot = entry);
        }
        Ok(decoder)
    }

    /// The entry of the code that starts `word`.
    #[inline(always)]
    fn decode(&self, word: u64) -> Entry {
        let entry = self.roots[word as usize % ROOTS];
        if entry.is(Entry::PREFIX) {
            return self.leaves[entry.least() + word as usize / ROOTS % Self::LEAVES];
        }
        entry
    }
}
