//! Codes a block's kind and trees, once its tokens are known.

use super::odds::Odds;
use crate::coding::{Choices, Coder, Damaged};
use crate::packing::deflate::huffman::Builder;
use crate::packing::deflate::syntax::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, LITERAL_SYMBOLS, Opening, RUN_ORDER, RUN_SYMBOLS, Run,
    Spelling, Token, Trees,
};

/// How often a block uses each symbol.
struct Counts {
    literals: [u32; LITERAL_SYMBOLS],
    distances: [u32; DISTANCE_SYMBOLS],
}

impl Counts {
    fn new(tokens: &[Token], plain: &[u8]) -> Self {
        let (mut literals, mut distances) = ([0; LITERAL_SYMBOLS], [0; DISTANCE_SYMBOLS]);
        literals[END_OF_BLOCK] = 1;
        let mut at = 0;
        for token in tokens {
            if token.is_literal() {
                literals[usize::from(plain[at])] += 1;
            } else {
                literals[Spelling::of_length(token.length()).symbol] += 1;
                distances[Spelling::of_distance(token.distance()).symbol] += 1;
            }
            at += token.length();
        }
        Self { literals, distances }
    }

    /// zlib's rule, but for the tokens' extra bits, which only move the rounding to bytes.
    fn prefer_fixed(&self, literals: &[u8], distances: &[u8]) -> bool {
        let bits = |counts: &[u32], lengths: &[u8]| -> u64 {
            counts.iter().zip(lengths).map(|(&it, &length)| u64::from(it) * u64::from(length)).sum()
        };
        let token_bits =
            |literals, distances| bits(&self.literals, literals) + bits(&self.distances, distances);
        let extra_bits: u64 = (self.literals[261..285]
            .iter()
            .zip(0..)
            .map(|(&it, at)| u64::from(it) * (at / 4)))
        .chain(self.distances[2..].iter().zip(0..).map(|(&it, at)| u64::from(it) * (at / 2)))
        .sum();
        let mut runs = Vec::new();
        for lengths in [&literals[..used(literals, 257)], &distances[..used(distances, 1)]] {
            let mut at = 0;
            while at < lengths.len() {
                runs.push(usual_run(lengths, at));
                at += usize::from(runs[runs.len() - 1].count);
            }
        }
        let counts = run_counts(&runs);
        let lengths = Builder::Heap.lengths(&counts, 7);
        let header = 14
            + 3 * used(&RUN_ORDER.map(|symbol| lengths[symbol]), 4) as u64
            + bits(&counts, &lengths)
            + bits(&counts[16..], &[2, 3, 7]);
        let bytes = |bits: u64| (3 + bits + extra_bits).div_ceil(8);
        let fixed = Trees::fixed();
        bytes(token_bits(&fixed.literals, &fixed.distances))
            <= bytes(header + token_bits(literals, distances))
    }
}

/// How many lengths are left without the zeros at the end.
fn used(lengths: &[u8], least: usize) -> usize {
    lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1).max(least)
}

fn run_counts(runs: &[Run]) -> [u32; RUN_SYMBOLS] {
    let mut counts = [0; RUN_SYMBOLS];
    runs.iter().for_each(|run| counts[usize::from(run.symbol)] += 1);
    counts
}

/// The longest run that can stand at `at`.
fn usual_run(lengths: &[u8], at: usize) -> Run {
    let length = lengths[at];
    let most = if length == 0 { 138 } else { 6 };
    let count = lengths[at..].iter().take(most).take_while(|&&it| it == length).count() as u8;
    match count {
        11.. => Run { symbol: 18, count },
        3.. if length == 0 => Run { symbol: 17, count },
        3.. if at > 0 && lengths[at - 1] == length => Run { symbol: 16, count },
        _ => Run { symbol: length, count: 1 },
    }
}

/// Codes the lengths of one kind of code.
#[derive(Clone)]
struct LengthsModel {
    builder: Builder,
    is_same_builder: Odds,
    is_exact: Odds,
    /// By the expected length, and how the last length compared with its own.
    is_expected: [[Odds; 3]; 16],
    is_as_before: [Odds; 3],
    differences: [Choices; 2],
    is_trimmed: Odds,
}

impl LengthsModel {
    fn new() -> Self {
        Self {
            builder: Builder::Heap,
            is_same_builder: Odds::USUAL,
            is_exact: Odds::USUAL,
            is_expected: [[Odds::USUAL; 3]; 16],
            is_as_before: [Odds::EVEN; 3],
            differences: [Choices::new(16), Choices::new(16)],
            is_trimmed: Odds::USUAL,
        }
    }

    /// Codes `given`, which has at least `least` lengths of at most `limit`. `build` predicts them all.
    fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        given: &[u8],
        (least, limit): (usize, u8),
        build: impl Fn(Builder) -> Vec<u8>,
    ) -> Vec<u8> {
        let given_at = |at: usize| given.get(at).copied().unwrap_or(0);
        let errors =
            |lengths: &[u8]| (0..lengths.len()).filter(|&at| lengths[at] != given_at(at)).count();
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
        if !self.is_exact.code(coder, C::WRITES && errors(&lengths) == 0) {
            let (mut before, mut state) = (0, 0);
            for (at, length) in lengths.iter_mut().enumerate() {
                let (expected, given) = (*length, given_at(at));
                if self.is_expected[usize::from(expected)][state].code(coder, given == expected) {
                    state = usize::from(expected != before && state == 2);
                } else if before != expected
                    && self.is_as_before[state].code(coder, given == before)
                {
                    (*length, state) = (before, 2);
                } else {
                    let differences = &mut self.differences[usize::from(expected == 0)];
                    let difference =
                        differences.code(coder, u32::from(given.wrapping_sub(expected) % 16));
                    (*length, state) = ((expected + difference as u8) & limit, 2);
                }
                before = *length;
            }
        }
        let trimmed = used(&lengths, least);
        let spare = given.len().saturating_sub(trimmed);
        lengths.truncate(
            trimmed + self.is_trimmed.code_or(coder, spare, 0, lengths.len() - trimmed + 1),
        );
        lengths
    }
}

#[derive(Clone)]
pub struct TreesModel {
    /// By whether a fixed block is expected.
    is_expected_kind: [Odds; 2],
    literals: LengthsModel,
    distances: LengthsModel,
    run_lengths: LengthsModel,
    are_usual_runs: Odds,
    is_apart: Odds,
    /// By the usual run's symbol: a length, 16, 17 or 18.
    is_usual_run: [Odds; 4],
    run_kinds: [Choices; 4],
}

impl TreesModel {
    pub fn new() -> Self {
        Self {
            is_expected_kind: [Odds::USUAL; 2],
            literals: LengthsModel::new(),
            distances: LengthsModel::new(),
            run_lengths: LengthsModel::new(),
            are_usual_runs: Odds::USUAL,
            is_apart: Odds::USUAL,
            is_usual_run: [Odds::USUAL; 4],
            run_kinds: std::array::from_fn(|_| Choices::new(4)),
        }
    }

    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: &Opening,
        tokens: &[Token],
        plain: &[u8],
    ) -> Result<Opening, Damaged> {
        let counts = Counts::new(tokens, plain);
        let by_heap =
            [&counts.literals[..], &counts.distances].map(|it| Builder::Heap.lengths(it, 15));
        let expects_fixed = counts.prefer_fixed(&by_heap[0], &by_heap[1]);
        let is_expected = matches!(given, Opening::Fixed) == expects_fixed;
        if self.is_expected_kind[usize::from(expects_fixed)].code(coder, is_expected)
            == expects_fixed
        {
            return Ok(Opening::Fixed);
        }
        let given = if let Opening::Dynamic(trees) = given { trees } else { &Trees::default() };
        let build = |builder: Builder, counts: &[u32], by_heap: &[u8]| match builder {
            Builder::Heap => by_heap.to_vec(),
            _ => builder.lengths(counts, 15),
        };
        let literals = (self.literals)
            .code(coder, &given.literals, (257, 15), |it| build(it, &counts.literals, &by_heap[0]));
        let distances = (self.distances)
            .code(coder, &given.distances, (1, 15), |it| build(it, &counts.distances, &by_heap[1]));
        let runs = self.code_runs(coder, &given.runs, &literals, &distances)?;
        let counts = run_counts(&runs);
        let run_lengths = self.run_lengths.code(coder, &given.run_lengths, (4, 7), |builder| {
            let lengths = builder.lengths(&counts, 7);
            RUN_ORDER.map(|symbol| lengths[symbol]).into()
        });
        Ok(Opening::Dynamic(Trees { literals, distances, runs, run_lengths }))
    }

    fn code_runs(
        &mut self,
        coder: &mut impl Coder,
        given: &[Run],
        literals: &[u8],
        distances: &[u8],
    ) -> Result<Vec<Run>, Damaged> {
        let lengths = [literals, distances].concat();
        // zlib writes the two lists apart, and most others write them as one.
        let usual = |at: usize, is_apart: bool| match at.checked_sub(literals.len()) {
            _ if !is_apart => usual_run(&lengths, at),
            Some(at) => usual_run(distances, at),
            None => usual_run(literals, at),
        };
        let errors = |is_apart| {
            let starts = given
                .iter()
                .scan(0, |at, run| Some(std::mem::replace(at, *at + usize::from(run.count))));
            given.iter().zip(starts).filter(|&(&run, at)| run != usual(at, is_apart)).count()
        };
        let (apart, joined) = (errors(true), errors(false));
        let is_apart = self.is_apart.code(coder, apart <= joined);
        let are_usual = self.are_usual_runs.code(coder, apart.min(joined) == 0);
        let (mut runs, mut at) = (Vec::new(), 0);
        while at < lengths.len() {
            let mut run = usual(at, is_apart);
            let (given, kind) =
                (*given.get(runs.len()).unwrap_or(&run), run.symbol.saturating_sub(15).into());
            let kind: usize = kind;
            if !are_usual && !self.is_usual_run[kind].code(coder, given == run) {
                run.symbol = match self.run_kinds[kind]
                    .code(coder, given.symbol.saturating_sub(15).into())
                {
                    0 => lengths[at],
                    kind => 15 + kind as u8,
                };
                let (least, extra_bits) = Run::range(run.symbol);
                run.count = least
                    + coder.uniform(given.count.saturating_sub(least).into(), 1 << extra_bits)
                        as u8;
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
