//! Reads bits and Huffman codes. Beyond the end of the input it reads zeros, and callers ask later.

use crate::packing::deflate::syntax::canonical_codes;
use crate::packing::piece::Unfit;

#[derive(Clone, Copy)]
pub struct Bits<'a> {
    pub bytes: &'a [u8],
    /// In bits.
    pub at: usize,
}

impl<'a> Bits<'a> {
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

    /// The bytes from here, which is the start of one.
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

/// A symbol and the length of its code. With no length, `symbol` is where the table for the
/// further bits starts, or 0 if no code starts so.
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
