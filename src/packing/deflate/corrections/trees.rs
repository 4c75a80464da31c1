//! Codes whether a block is fixed or dynamic, and a dynamic block's header.
//!
//! The tokens are known by then, so the header is predicted by counting their symbols, building
//! Huffman codes as a known compressor would, and run-length coding the code lengths as zlib does.

use super::odds::Odds;
use crate::coding::{Choices, Coder, Damaged};
use crate::packing::deflate::huffman::Builder;
use crate::packing::deflate::syntax::{
    BlockHeader, CodeLengthRun, Codeword, DISTANCE_SYMBOLS, END_OF_BLOCK, LITERAL_SYMBOLS,
    LONGEST_MATCH, RUN_ORDER, RUN_SYMBOLS, SHORTEST_MATCH, Token, Trees,
};

#[derive(Clone)]
pub struct TreesModel {
    /// Indexed by whether a fixed block is predicted.
    is_expected_kind: [Odds; 2],
    literals: LengthsModel,
    distances: LengthsModel,
    runs: RunsModel,
    run_lengths: LengthsModel,
}

impl TreesModel {
    pub fn new() -> Self {
        Self {
            is_expected_kind: [Odds::USUAL; 2],
            literals: LengthsModel::new(257, 15),
            distances: LengthsModel::new(1, 15),
            runs: RunsModel::new(),
            run_lengths: LengthsModel::new(4, 7),
        }
    }

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: &BlockHeader,
        tokens: &[Token],
        plain: &[u8],
    ) -> Result<BlockHeader, Damaged> {
        let counts = SymbolCounts::new(tokens, plain);
        let counts_by_code = [&counts.literals[..], &counts.distances];
        let by_heap = counts_by_code.map(|counts| Builder::Heap.lengths(counts, 15));
        let expects_fixed = counts.prefer_fixed(&by_heap[0], &by_heap[1]);
        let is_expected = (*given == BlockHeader::Fixed) == expects_fixed;
        if self.is_expected_kind[usize::from(expects_fixed)].code(coder, is_expected)
            == expects_fixed
        {
            return Ok(BlockHeader::Fixed);
        }

        let given = if let BlockHeader::Dynamic(trees) = given { trees } else { &Trees::default() };
        let build = |code: usize, builder: Builder| match builder {
            Builder::Heap => by_heap[code].clone(),
            _ => builder.lengths(counts_by_code[code], 15),
        };
        let literals = self.literals.code(coder, &given.literals, |builder| build(0, builder));
        let distances = self.distances.code(coder, &given.distances, |builder| build(1, builder));
        let runs = self.runs.code(coder, &given.runs, &literals, &distances)?;
        let counts = run_counts(runs.iter().copied());
        let run_lengths = self.run_lengths.code(coder, &given.run_lengths, |builder| {
            let lengths = builder.lengths(&counts, 7);
            RUN_ORDER.map(|symbol| lengths[symbol]).into()
        });
        Ok(BlockHeader::Dynamic(Trees { literals, distances, runs, run_lengths }))
    }
}

/// How often a block uses each Huffman symbol.
pub struct SymbolCounts {
    pub literals: [u32; LITERAL_SYMBOLS],
    pub distances: [u32; DISTANCE_SYMBOLS],
    extra_bits: u64,
}

impl SymbolCounts {
    pub fn new(tokens: &[Token], plain: &[u8]) -> Self {
        let (mut leads, mut by_distance, mut at) = ([0; Token::LEADS], [0; 256], 0);
        for token in tokens {
            leads[token.lead(plain[at])] += 1;
            by_distance[token.distance_symbol()] += 1;
            at += token.length();
        }
        let (mut literals, mut extra_bits) = ([0; LITERAL_SYMBOLS], 0);
        literals[..256].copy_from_slice(&leads[..256]);
        literals[END_OF_BLOCK] = 1;
        for length in SHORTEST_MATCH..=LONGEST_MATCH {
            let (codeword, count) = (Codeword::of_length(length), leads[256 + length]);
            literals[codeword.symbol] += count;
            extra_bits += u64::from(codeword.extra_bits) * u64::from(count);
        }
        let distances: [u32; DISTANCE_SYMBOLS] = std::array::from_fn(|symbol| by_distance[symbol]);
        for (symbol, &count) in distances.iter().enumerate() {
            extra_bits += u64::from(Codeword::range(symbol, 1).1) * u64::from(count);
        }
        Self { literals, distances, extra_bits }
    }

    /// zlib's test for using the fixed codes: the block takes no more bytes with them than with a
    /// dynamic header and these code lengths.
    pub fn prefer_fixed(&self, literals: &[u8], distances: &[u8]) -> bool {
        let runs = usual_runs(&literals[..used(literals, 257)])
            .chain(usual_runs(&distances[..used(distances, 1)]));
        let counts = run_counts(runs);
        let lengths = Builder::Heap.lengths(&counts, 7);
        let listed = used(&RUN_ORDER.map(|symbol| lengths[symbol]), 4) as u64;
        let header = 14 + 3 * listed + bits(&counts, &lengths) + bits(&counts[16..], &[2, 3, 7]);
        let bytes = |header: u64, literals, distances| {
            let tokens = bits(&self.literals, literals) + bits(&self.distances, distances);
            (3 + header + tokens + self.extra_bits).div_ceil(8)
        };
        let fixed = Trees::fixed();
        bytes(0, &fixed.literals, &fixed.distances) <= bytes(header, literals, distances)
    }
}

fn bits(counts: &[u32], lengths: &[u8]) -> u64 {
    counts.iter().zip(lengths).map(|(&count, &length)| u64::from(count) * u64::from(length)).sum()
}

/// The number of `lengths` once trailing zeros are trimmed, but at least `least`.
pub fn used(lengths: &[u8], least: usize) -> usize {
    lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1).max(least)
}

/// Codes the code lengths of one Huffman code, as corrections to those that a [`Builder`] gives. A
/// dynamic block has three: literals and lengths, distances, and the code-length code.
#[derive(Clone)]
pub struct LengthsModel {
    /// The fewest lengths that a header can list.
    least: usize,
    /// The longest code: 7 or 15.
    limit: u8,
    builder: Builder,
    is_same_builder: Odds,
    is_exact: Odds,
    /// Indexed by the predicted length, and by whether the previous length was as predicted.
    is_expected: [[Odds; 2]; 16],
    is_as_before: [Odds; 2],
    /// Indexed by whether the symbol is predicted to be unused.
    differences: [Choices; 2],
    is_trimmed: Odds,
}

impl LengthsModel {
    pub fn new(least: usize, limit: u8) -> Self {
        Self {
            least,
            limit,
            builder: Builder::Heap,
            is_same_builder: Odds::USUAL,
            is_exact: Odds::USUAL,
            is_expected: [[Odds::USUAL; 2]; 16],
            is_as_before: [Odds::EVEN; 2],
            differences: [Choices::new(16), Choices::new(16)],
            is_trimmed: Odds::USUAL,
        }
    }

    /// Codes the lengths that a header lists. `build` predicts those of all symbols.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        given: &[u8],
        build: impl Fn(Builder) -> Vec<u8>,
    ) -> Vec<u8> {
        let padded = || given.iter().copied().chain(std::iter::repeat(0));
        let errors =
            |lengths: &[u8]| padded().zip(lengths).filter(|(given, built)| given != *built).count();
        let (mut lengths, mut best) = (build(self.builder), self.builder);
        if C::WRITES && errors(&lengths) > 0 {
            let rank = |&builder: &Builder| (errors(&build(builder)), builder != self.builder);
            best = Builder::ALL.into_iter().min_by_key(rank).unwrap_or(best);
        }
        let index = self.is_same_builder.code_or(coder, best as usize, self.builder as usize, 3);
        if Builder::ALL[index] != self.builder {
            self.builder = Builder::ALL[index];
            lengths = build(self.builder);
        }
        if !self.is_exact.code(coder, errors(&lengths) == 0) {
            self.code_each(coder, padded(), &mut lengths);
        }
        let trimmed = used(&lengths, self.least);
        let (spare, most) = (given.len().saturating_sub(trimmed), lengths.len() - trimmed);
        lengths.truncate(trimmed + self.is_trimmed.code_or(coder, spare, 0, most + 1));
        lengths
    }

    /// Corrects `lengths` one by one. A wrong length often equals its predecessor, because
    /// compressors that tune their trees do so to get longer runs in the header.
    fn code_each(
        &mut self,
        coder: &mut impl Coder,
        given: impl Iterator<Item = u8>,
        lengths: &mut [u8],
    ) {
        let (mut before, mut was_expected) = (0, true);
        for (length, given) in lengths.iter_mut().zip(given) {
            let (expected, state) = (*length, usize::from(was_expected));
            was_expected =
                self.is_expected[usize::from(expected)][state].code(coder, given == expected);
            if was_expected {
                before = expected;
            } else if before == expected || !self.is_as_before[state].code(coder, given == before) {
                let difference = u32::from(given.wrapping_sub(expected) % 16);
                let difference =
                    self.differences[usize::from(expected == 0)].code(coder, difference);
                before = (expected + difference as u8) & self.limit;
            }
            *length = before;
        }
    }
}

/// The longest run that can start at `at`, which is the one that zlib writes.
fn usual_run(lengths: &[u8], at: usize) -> CodeLengthRun {
    let length = lengths[at];
    let most = if length == 0 { 138 } else { 6 };
    let count = lengths[at..].iter().take(most).take_while(|&&it| it == length).count() as u8;
    match count {
        11.. => CodeLengthRun { symbol: 18, count },
        3.. if length == 0 => CodeLengthRun { symbol: 17, count },
        3.. if at > 0 && lengths[at - 1] == length => CodeLengthRun { symbol: 16, count },
        _ => CodeLengthRun { symbol: length, count: 1 },
    }
}

pub fn usual_runs(lengths: &[u8]) -> impl Iterator<Item = CodeLengthRun> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let run = (at < lengths.len()).then(|| usual_run(lengths, at))?;
        at += usize::from(run.count);
        Some(run)
    })
}

pub fn run_counts(runs: impl Iterator<Item = CodeLengthRun>) -> [u32; RUN_SYMBOLS] {
    let mut counts = [0; RUN_SYMBOLS];
    runs.for_each(|run| counts[usize::from(run.symbol)] += 1);
    counts
}

/// 0 for a single length, and 1 to 3 for the symbols 16 to 18.
fn kind(run: CodeLengthRun) -> usize {
    run.symbol.saturating_sub(15).into()
}

/// Codes how a dynamic header run-length codes its code lengths.
#[derive(Clone)]
pub struct RunsModel {
    is_apart: Odds,
    are_usual: Odds,
    /// `is_usual` and `kinds` are indexed by the kind of the predicted run.
    is_usual: [Odds; 4],
    kinds: [Choices; 4],
}

impl RunsModel {
    pub fn new() -> Self {
        let kinds = std::array::from_fn(|_| Choices::new(4));
        Self { is_apart: Odds::USUAL, are_usual: Odds::USUAL, is_usual: [Odds::USUAL; 4], kinds }
    }

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: &[CodeLengthRun],
        literals: &[u8],
        distances: &[u8],
    ) -> Result<Vec<CodeLengthRun>, Damaged> {
        let lengths = [literals, distances].concat();
        // zlib ends a run between the literal and the distance lengths. Most others let it cross.
        let usual = |at: usize, is_apart: bool| match at.checked_sub(literals.len()) {
            _ if !is_apart => usual_run(&lengths, at),
            Some(at) => usual_run(distances, at),
            None => usual_run(literals, at),
        };
        let errors = |is_apart| {
            let (mut at, mut errors) = (0, 0);
            for &run in given {
                errors += usize::from(run != usual(at, is_apart));
                at += usize::from(run.count);
            }
            errors
        };
        let (apart, joined) = (errors(true), errors(false));
        let is_apart = self.is_apart.code(coder, apart <= joined);
        let are_usual = self.are_usual.code(coder, apart.min(joined) == 0);
        let (mut runs, mut at) = (Vec::new(), 0);
        while at < lengths.len() {
            let mut run = usual(at, is_apart);
            let given = given.get(runs.len()).copied().unwrap_or(run);
            if !are_usual && !self.is_usual[kind(run)].code(coder, given == run) {
                run.symbol = match self.kinds[kind(run)].code(coder, kind(given) as u32) {
                    0 => lengths[at],
                    kind => 15 + kind as u8,
                };
                let (least, extra_bits) = CodeLengthRun::range(run.symbol);
                let extra =
                    coder.uniform(given.count.saturating_sub(least).into(), 1 << extra_bits);
                run.count = least + extra as u8;
            }
            at += usize::from(run.count);
            runs.push(run);
        }
        if at > lengths.len() {
            Err(Damaged("a run of code lengths is too long"))
        } else {
            Ok(runs)
        }
    }
}
