//! Codes how a dynamic block cuts its code lengths into runs.

use super::odds::Odds;
use crate::coding::{Choices, Coder, Damaged};
use crate::packing::deflate::syntax::{RUN_SYMBOLS, Run};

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

pub fn usual_runs(lengths: &[u8]) -> impl Iterator<Item = Run> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let run = (at < lengths.len()).then(|| usual_run(lengths, at))?;
        at += usize::from(run.count);
        Some(run)
    })
}

pub fn run_counts(runs: impl Iterator<Item = Run>) -> [u32; RUN_SYMBOLS] {
    let mut counts = [0; RUN_SYMBOLS];
    runs.for_each(|run| counts[usize::from(run.symbol)] += 1);
    counts
}

/// 0 for a single length, and 1 to 3 for the symbols 16 to 18.
fn kind(run: Run) -> usize {
    run.symbol.saturating_sub(15).into()
}

#[derive(Clone)]
pub struct RunsModel {
    is_apart: Odds,
    are_usual: Odds,
    /// These two go by the kind of the usual run.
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
                let (least, extra_bits) = Run::range(run.symbol);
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
