//! Writes the parts of a stream as bits. Nothing is chosen here.

use super::syntax::{
    BlockHeader, CodeLengthRun, Codeword, DISTANCE_SYMBOLS, DeflateBlock, END_OF_BLOCK,
    LITERAL_SYMBOLS, LONGEST_MATCH, RUN_SYMBOLS, SHORTEST_MATCH, StreamElement, Token, Trees,
    canonical_codes,
};

/// A bit writer, least significant bit first. Bits that do not fill a byte wait for the next piece.
#[derive(Clone, Copy, Default)]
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

    /// The bits of a codeword, and their number.
    fn bits(&self, codeword: Codeword) -> (u32, u32) {
        let (code, length) = self.0[codeword.symbol];
        (u32::from(code) | codeword.extra << length, u32::from(length) + codeword.extra_bits)
    }
}

fn bare(symbol: usize) -> Codeword {
    Codeword { symbol, extra: 0, extra_bits: 0 }
}

/// The codes of a block, as tables that give the bits of any token without a branch.
struct TokenCodes {
    literals: Code<LITERAL_SYMBOLS>,
    /// The bits and their number, for each [`Token::lead`].
    leads: [(u32, u32); Token::LEADS],
    /// For each [`Token::distance_symbol`].
    distances: [DistanceCode; DISTANCE_SYMBOLS + 1],
}

/// The bits of a distance are `distance * scale + offset`, wrapping.
#[derive(Clone, Copy, Default)]
struct DistanceCode {
    scale: u32,
    offset: u32,
    bits: u32,
}

impl TokenCodes {
    fn new(trees: &Trees) -> Self {
        let literals = Code::new(&trees.literals);
        let leads = std::array::from_fn(|lead| match lead.checked_sub(256) {
            Some(length @ SHORTEST_MATCH..) => literals.bits(Codeword::of_length(length)),
            _ => literals.bits(bare(lead)),
        });
        let mut distances = [DistanceCode::default(); _];
        let words = Code::<DISTANCE_SYMBOLS>::new(&trees.distances).0;
        for (symbol, (code, length)) in words.into_iter().enumerate() {
            let (least, extra_bits) = Codeword::range(symbol, 1);
            let offset = u32::from(code).wrapping_sub((least as u32 + 1) << length);
            distances[symbol] =
                DistanceCode { scale: 1 << length, offset, bits: u32::from(length) + extra_bits };
        }
        Self { literals, leads, distances }
    }
}

/// Serialises [`StreamElement`]s. It keeps the current codes, since a block may span pieces.
pub struct Emitter {
    bits: BitWriter,
    codes: TokenCodes,
}

impl Emitter {
    pub fn new() -> Self {
        Self { bits: BitWriter::default(), codes: TokenCodes::new(&Trees::default()) }
    }

    /// Appends a part, whose uncompressed bytes are `plain`. A last partial byte is held back.
    pub fn emit(&mut self, part: &StreamElement, plain: &[u8], packed: &mut Vec<u8>) {
        match part {
            StreamElement::Header(bytes) => packed.extend(bytes),
            StreamElement::Stored(stored) => {
                self.bits.put(stored.is_final.into(), 3, packed);
                self.bits.pad(stored.padding, packed);
                packed.extend([stored.length, !stored.length].map(u16::to_le_bytes).as_flattened());
                packed.extend(plain);
            }
            StreamElement::Block(block) => {
                self.open(block, packed);
                self.emit_tokens(block, plain, packed);
                self.bits.flush(packed);
            }
            StreamElement::Trailer(trailer) => {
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
        self.codes = TokenCodes::new(trees);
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
            let (value, bits) = code.bits(codeword);
            self.bits.put(value, bits, packed);
        }
    }

    fn emit_tokens(&mut self, block: &DeflateBlock, plain: &[u8], packed: &mut Vec<u8>) {
        /// A token takes at most 6 bytes, so this many fit in a buffer of 2,048.
        const BATCH: usize = 256;
        self.bits.flush(packed);
        let (codes, BitWriter { mut pending, mut count }) = (&self.codes, self.bits);
        let (mut as_284, mut at, mut buffer) = (&block.as_284[..], 0, [0; 8 * BATCH + 8]);
        for tokens in block.tokens.chunks(BATCH) {
            let mut filled = 0;
            for token in tokens {
                let (mut lead, mut lead_bits) = codes.leads[token.lead(plain[at])];
                if !as_284.is_empty()
                    && token.length() == LONGEST_MATCH
                    && as_284.split_off_first() == Some(&true)
                {
                    (lead, lead_bits) = codes.literals.bits(Codeword::LONGEST_AS_284);
                }
                let DistanceCode { scale, offset, bits } = codes.distances[token.distance_symbol()];
                let distance = (token.distance() as u32 * scale).wrapping_add(offset);
                pending |= (u64::from(lead) | u64::from(distance) << lead_bits) << count;
                count += lead_bits + bits;
                buffer[filled % (8 * BATCH)..][..8].copy_from_slice(&pending.to_le_bytes());
                filled += count as usize / 8;
                (pending, count) = (pending >> (count & !7), count % 8);
                at += token.length();
            }
            packed.extend_from_slice(&buffer[..filled]);
        }
        self.bits = BitWriter { pending, count };
        if !block.is_cut {
            let (value, bits) = codes.leads[END_OF_BLOCK];
            self.bits.put(value, bits, packed);
        }
    }
}
