//! Writes the parts of a stream as bits. Nothing is chosen here.

use super::syntax::{
    BlockHeader, CodeLengthRun, Codeword, DISTANCE_SYMBOLS, DeflateBlock, END_OF_BLOCK,
    LITERAL_SYMBOLS, LONGEST_MATCH, Part, RUN_SYMBOLS, Trees, canonical_codes,
};

/// A bit writer, least significant bit first. Bits that do not fill a byte wait for the next piece.
#[derive(Default)]
struct BitWriter {
    pending: u64,
    count: u32,
}

impl BitWriter {
    /// Appends the low `bits` bits of `value`, at most 32.
    #[inline(always)]
    fn put(&mut self, value: u32, bits: u32, packed: &mut Vec<u8>) {
        self.pending |= u64::from(value) << self.count;
        self.count += bits;
        if self.count >= 32 {
            packed.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.count -= 32;
        }
    }

    fn flush(&mut self, packed: &mut Vec<u8>) {
        while self.count >= 8 {
            packed.push(self.pending as u8);
            self.pending >>= 8;
            self.count -= 8;
        }
    }

    fn pad(&mut self, padding: u8, packed: &mut Vec<u8>) {
        let bits = self.count.wrapping_neg() % 8;
        self.put(u32::from(padding) & ((1 << bits) - 1), bits, packed);
        self.flush(packed);
    }
}

/// A Huffman code: the bits and the length of each symbol.
struct Code<const SYMBOLS: usize>([(u16, u8); SYMBOLS]);

impl<const SYMBOLS: usize> Code<SYMBOLS> {
    fn new(lengths: &[u8]) -> Self {
        let mut words = [(0, 0); SYMBOLS];
        for ((word, code), &length) in words.iter_mut().zip(canonical_codes(lengths)).zip(lengths) {
            *word = (code, length);
        }
        Self(words)
    }

    #[inline(always)]
    fn put(&self, codeword: Codeword, bits: &mut BitWriter, packed: &mut Vec<u8>) {
        let (code, length) = self.0[codeword.symbol];
        let value = u32::from(code) | codeword.extra << length;
        bits.put(value, u32::from(length) + codeword.extra_bits, packed);
    }
}

fn bare(symbol: usize) -> Codeword {
    Codeword { symbol, extra: 0, extra_bits: 0 }
}

/// Serialises [`Part`]s. It keeps the current codes, since a block may span pieces.
pub struct Emitter {
    bits: BitWriter,
    literals: Code<LITERAL_SYMBOLS>,
    distances: Code<DISTANCE_SYMBOLS>,
}

impl Emitter {
    pub fn new() -> Self {
        Self { bits: BitWriter::default(), literals: Code::new(&[]), distances: Code::new(&[]) }
    }

    /// Appends a part, whose uncompressed bytes are `plain`. A last partial byte is held back.
    pub fn emit(&mut self, part: &Part, plain: &[u8], packed: &mut Vec<u8>) {
        match part {
            Part::Header(bytes) => packed.extend(bytes),
            Part::Stored(stored) => {
                self.bits.put(stored.is_final.into(), 3, packed);
                self.bits.pad(stored.padding, packed);
                packed.extend([stored.length, !stored.length].map(u16::to_le_bytes).as_flattened());
                packed.extend(plain);
            }
            Part::Block(block) => {
                self.open(block, packed);
                self.emit_tokens(block, plain, packed);
                self.bits.flush(packed);
            }
            Part::Trailer(trailer) => {
                self.bits.pad(trailer.padding, packed);
                packed.extend(&trailer.bytes);
            }
        }
    }

    fn open(&mut self, block: &DeflateBlock, packed: &mut Vec<u8>) {
        let trees = match &block.opening {
            BlockHeader::Continued => return,
            BlockHeader::Fixed => {
                self.bits.put(u32::from(block.is_final) | 1 << 1, 3, packed);
                &Trees::fixed()
            }
            BlockHeader::Dynamic(trees) => {
                self.bits.put(u32::from(block.is_final) | 2 << 1, 3, packed);
                self.emit_trees(trees, packed);
                trees
            }
        };
        self.literals = Code::new(&trees.literals);
        self.distances = Code::new(&trees.distances);
    }

    fn emit_trees(&mut self, trees: &Trees, packed: &mut Vec<u8>) {
        self.bits.put(trees.literals.len() as u32 - 257, 5, packed);
        self.bits.put(trees.distances.len() as u32 - 1, 5, packed);
        self.bits.put(trees.run_lengths.len() as u32 - 4, 4, packed);
        for &length in &trees.run_lengths {
            self.bits.put(length.into(), 3, packed);
        }
        let code = Code::<RUN_SYMBOLS>::new(&trees.run_lengths_by_symbol());
        for run in &trees.runs {
            let (least, extra_bits) = CodeLengthRun::range(run.symbol);
            let extra = (run.count - least).into();
            let codeword = Codeword { symbol: run.symbol.into(), extra, extra_bits };
            code.put(codeword, &mut self.bits, packed);
        }
    }

    fn emit_tokens(&mut self, block: &DeflateBlock, plain: &[u8], packed: &mut Vec<u8>) {
        let mut bits = std::mem::take(&mut self.bits);
        let mut as_284 = block.as_284.iter();
        let mut at = 0;
        for token in &block.tokens {
            if token.is_literal() {
                self.literals.put(bare(plain[at].into()), &mut bits, packed);
            } else {
                let length = if token.length() == LONGEST_MATCH && as_284.next() == Some(&true) {
                    Codeword::LONGEST_AS_284
                } else {
                    Codeword::of_length(token.length())
                };
                self.literals.put(length, &mut bits, packed);
                self.distances.put(Codeword::of_distance(token.distance()), &mut bits, packed);
            }
            at += token.length();
        }
        if !block.is_cut {
            self.literals.put(bare(END_OF_BLOCK), &mut bits, packed);
        }
        self.bits = bits;
    }
}
