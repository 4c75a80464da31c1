//! Reads bits and Huffman codes, and with them the header and the tokens of a deflate block.

use crate::packing::deflate::syntax::{
    CodeLengthRun, DeflateBlock, END_OF_BLOCK, LONGEST_MATCH, SHORTEST_MATCH, Token, Trees,
    canonical_codes,
};
use crate::packing::piece::Unfit;

/// The most bits that one token takes.
const LONGEST_TOKEN: usize = 48;

/// The error for bits that are no code. Near the end of the input, they may be a truncated one.
fn unknown_code(bits: &BitReader) -> Unfit {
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
    let decoder = Decoder::new(&trees.run_lengths_by_symbol())?;
    let mut lengths = Vec::with_capacity(literals + distances);
    while lengths.len() < literals + distances {
        let (symbol, used) = decoder.decode(bits.peek()).ok_or_else(|| unknown_code(bits))?;
        bits.take(used)?;
        let symbol = symbol as u8;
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
    literals: Decoder,
    distances: Decoder,
}

impl Decoders {
    pub fn new(trees: &Trees) -> Result<Self, Unfit> {
        let literals = Decoder::new(&trees.literals)?;
        Ok(Self { literals, distances: Decoder::new(&trees.distances)? })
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
        let mut longest_matches = 0;
        while text.len() < enough {
            let word = bits.peek();
            let (symbol, mut used) =
                self.literals.decode(word).ok_or_else(|| unknown_code(bits))?;
            let mut token = Token::LITERAL;
            if symbol > END_OF_BLOCK {
                token =
                    self.read_match(symbol, word, &mut used).ok_or_else(|| unknown_code(bits))?;
            }
            if bits.at + used as usize > 8 * bits.bytes.len() {
                return Err(Unfit::Truncated);
            }
            if token.distance() > text.len() - floor {
                return Err(Unfit::Broken("a deflate match starts before the data"));
            }
            bits.at += used as usize;
            if symbol < END_OF_BLOCK {
                text.push(symbol as u8);
            } else if symbol == END_OF_BLOCK {
                block.is_cut = false;
                break;
            } else {
                copy_match(text, token);
                if token.length() == LONGEST_MATCH {
                    if symbol == 284 {
                        block.as_284.resize(longest_matches, false);
                        block.as_284.push(true);
                    }
                    longest_matches += 1;
                }
            }
            block.tokens.push(token);
        }
        Ok(())
    }

    /// Reads the rest of a match from `word`, whose first `used` bits were `symbol`.
    #[inline(always)]
    fn read_match(&self, symbol: usize, word: u64, used: &mut u32) -> Option<Token> {
        let length = match symbol {
            ..285 => SHORTEST_MATCH + read_logarithmic(symbol - END_OF_BLOCK - 1, 2, word, used),
            285 => LONGEST_MATCH,
            _ => return None,
        };
        let (symbol, bits) = self.distances.decode(word >> *used).filter(|it| it.0 < 30)?;
        *used += bits;
        Some(Token::new(length, 1 + read_logarithmic(symbol, 1, word, used)))
    }
}

/// Decodes a length or distance symbol and its extra bits: the inverse of `Codeword::logarithmic`.
#[inline(always)]
fn read_logarithmic(symbol: usize, kept: u32, word: u64, used: &mut u32) -> usize {
    let extra_bits = (symbol >> kept).saturating_sub(1);
    let extra = (word >> *used) as usize & ((1 << extra_bits) - 1);
    *used += extra_bits as u32;
    (symbol - (extra_bits << kept)) << extra_bits | extra
}

#[inline(always)]
fn copy_match(text: &mut Vec<u8>, token: Token) {
    let (from, end) = (text.len() - token.distance(), text.len() + token.length());
    if let (Some(&chunk), ..=16) = (text[from..].first_chunk::<16>(), token.length()) {
        text.extend_from_slice(&chunk);
        text.truncate(end);
    } else if token.distance() == 1 {
        text.resize(end, text[from]);
    } else {
        while text.len() < end {
            let count = (text.len() - from).min(end - text.len());
            text.extend_from_within(from..from + count);
        }
    }
}

/// A bit reader, least significant bit first. Past the end of the input it reads zeros, so callers
/// check for an overrun afterwards.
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
        let rest = self.bytes.get(self.at / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(whole) => *whole,
            None => std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)),
        };
        u64::from_le_bytes(word) >> (self.at % 8)
    }

    #[inline(always)]
    pub fn is_overrun(&self) -> bool {
        self.at > 8 * self.bytes.len()
    }

    pub fn take(&mut self, bits: u32) -> Result<usize, Unfit> {
        let value = self.peek() & ((1 << bits) - 1);
        self.at += bits as usize;
        if self.is_overrun() { Err(Unfit::Truncated) } else { Ok(value as usize) }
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

const ROOT_BITS: u8 = 10;
const LEAF_BITS: u8 = 15 - ROOT_BITS;

/// An entry of the two-level decoding table. If `length` is 0, `symbol` is the offset of the
/// second-level table, or 0 if no code has this prefix.
#[derive(Clone, Copy, Default)]
struct Entry {
    symbol: u16,
    length: u8,
}

/// Decodes a Huffman code, which may be incomplete.
#[derive(Default)]
pub struct Decoder(Vec<Entry>);

impl Decoder {
    pub fn new(lengths: &[u8]) -> Result<Self, Unfit> {
        let used = lengths.iter().filter(|&&length| length > 0);
        if used.map(|length| 1u32 << (15 - length)).sum::<u32>() > 1 << 15 {
            return Err(Unfit::Broken("a deflate block has too many codes"));
        }
        let mut table = vec![Entry::default(); 1 << ROOT_BITS];
        for ((symbol, &length), code) in (0..).zip(lengths).zip(canonical_codes(lengths)) {
            let code = usize::from(code);
            let (slots, step) = if length == 0 {
                continue;
            } else if length <= ROOT_BITS {
                (code..1 << ROOT_BITS, 1 << length)
            } else {
                let root = code % (1 << ROOT_BITS);
                if table[root].symbol == 0 {
                    table[root].symbol = table.len() as u16;
                    table.extend([Entry::default(); 1 << LEAF_BITS]);
                }
                let leaf = usize::from(table[root].symbol);
                (leaf + (code >> ROOT_BITS)..leaf + (1 << LEAF_BITS), 1 << (length - ROOT_BITS))
            };
            slots.step_by(step).for_each(|slot| table[slot] = Entry { symbol, length });
        }
        Ok(Self(table))
    }

    /// The symbol whose code starts `word`, and the code's length.
    #[inline(always)]
    pub fn decode(&self, word: u64) -> Option<(usize, u32)> {
        let mut entry = self.0[word as usize % (1 << ROOT_BITS)];
        if entry.length == 0 {
            if entry.symbol == 0 {
                return None;
            }
            let further = (word >> ROOT_BITS) as usize % (1 << LEAF_BITS);
            entry = self.0[usize::from(entry.symbol) + further];
        }
        (entry.length > 0).then_some((entry.symbol.into(), entry.length.into()))
    }
}
