//! The encoder's study of a volume: samples its decisions, grows a tree from them, and counts.

use super::sampler::Sampler;
use crate::census::encode::{Growth, SplitPenalty, grow};
use crate::census::{Census, RunUrn};
use crate::models::labels::context::decision::{Decision, Position};
use crate::models::labels::context::neighbours::Mode;
use crate::models::labels::context::scan::{Visitor, Volume};
use crate::models::labels::context::window::feature_space;
use crate::models::labels::sent::{Counts, leaf};

const GROWTH: Growth =
    Growth { penalty: SplitPenalty { least_return: 0.5, bits_per_visit: 0.0 }, least_samples: 8 };

pub fn survey(volume: &Volume, known: &[&[u16]]) -> Counts {
    let mut sampler = Sampler::default();
    volume.scan(known, &mut sampler);
    let mut roots = sampler.samples.each_mut().map(Vec::as_mut_slice);
    let tree = grow(&mut roots, &feature_space(), GROWTH);
    drop(sampler);
    let mut counter = Counter { census: Census::new(tree, 2), flat: Default::default() };
    volume.scan(known, &mut counter);
    Counts { census: counter.census.prune(SplitPenalty::BREAK_EVEN).census, flat: counter.flat }
}

struct Counter {
    census: Census,
    flat: [RunUrn; 2],
}

impl Visitor for Counter {
    #[inline(always)]
    fn run(&mut self, mode: Mode, _: Position, length: usize, same: usize) -> usize {
        let urn = &mut self.flat[usize::from(mode == Mode::Stacked)];
        urn.ones += u32::from(same < length);
        urn.total += length.min(same + 1) as u32;
        same
    }

    #[inline(always)]
    fn answer(&mut self, decision: &Decision, is_label: bool) -> bool {
        self.census.count(leaf(&self.census.tree, decision), is_label.into());
        is_label
    }
}
