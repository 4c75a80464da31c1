//! Reads the trees and the tokens of a block.

use super::bits::{Bits, Decoder};
use crate::packing::deflate::syntax::{
    Block, END_OF_BLOCK, LONGEST_MATCH, Run, SHORTEST_MATCH, Token, Trees,
};
use crate::packing::piece::Unfit;

/// The most bits that one token takes.
const LONGEST_TOKEN: usize = 48;

/// An unknown code near the end of the input may be the start of a known one.
fn unknown_code(bits: &Bits) -> Unfit {
    if bits.at + LONGEST_TOKEN > 8 * bits.bytes.len() {
        Unfit::Truncated
    } else {
        Unfit::Broken("a deflate block uses a code that it does not have")
    }
}

pub fn read_trees(bits: &mut Bits) -> Result<Trees, Unfit> {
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
        let (least, extra_bits) = Run::range(symbol);
        let count = least + bits.take(extra_bits)? as u8;
        let length = match symbol {
            16 => *lengths.last().ok_or(BAD_RUN)?,
            17 | 18 => 0,
            _ => symbol,
        };
        lengths.extend(std::iter::repeat_n(length, count.into()));
        trees.runs.push(Run { symbol, count });
    }
    if lengths.len() > literals + distances {
        return Err(BAD_RUN);
    }
    trees.distances = lengths.split_off(literals);
    trees.literals = lengths;
    Ok(trees)
}

/// The two codes of a block.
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

    /// Reads tokens until the block ends, or is cut because `text` has `enough` bytes. Matches may
    /// reach back to `floor`. After an error, everything stands at the end of the last good token.
    pub fn read_tokens(
        &self,
        bits: &mut Bits,
        block: &mut Block,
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

/// The value of a symbol that gives its bit length and the `kept` bits below the top one.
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
