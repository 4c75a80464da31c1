//! Codes a block's kind and trees, once its tokens are known.

use super::counts::Counts;
use super::lengths::LengthsModel;
use super::odds::Odds;
use super::runs::{RunsModel, run_counts};
use crate::coding::{Coder, Damaged};
use crate::packing::deflate::huffman::Builder;
use crate::packing::deflate::syntax::{Opening, RUN_ORDER, Token, Trees};

#[derive(Clone)]
pub struct TreesModel {
    /// By whether a fixed block is expected.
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
        given: &Opening,
        tokens: &[Token],
        plain: &[u8],
    ) -> Result<Opening, Damaged> {
        let counts = Counts::new(tokens, plain);
        let counts_by_code = [&counts.literals[..], &counts.distances];
        let by_heap = counts_by_code.map(|counts| Builder::Heap.lengths(counts, 15));
        let expects_fixed = counts.prefer_fixed(&by_heap[0], &by_heap[1]);
        let is_expected = (*given == Opening::Fixed) == expects_fixed;
        if self.is_expected_kind[usize::from(expects_fixed)].code(coder, is_expected)
            == expects_fixed
        {
            return Ok(Opening::Fixed);
        }

        let given = if let Opening::Dynamic(trees) = given { trees } else { &Trees::default() };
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
        Ok(Opening::Dynamic(Trees { literals, distances, runs, run_lengths }))
    }
}
