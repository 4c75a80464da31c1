//! Builds the tree and the counts for a volume, in two scans: one samples the decisions to grow the
//! tree from, and one counts them at its leaves.

use crate::census::encode::{Growth, Histogram, Sample, SplitPenalty, grow, scatter};
use crate::census::{Census, RunUrn};
use crate::models::labels::decision::{BYTES, Decision, KINDS, Position, Window, feature_space};
use crate::models::labels::neighbours::Mode;
use crate::models::labels::scan::{Visitor, Volume};
use crate::models::labels::sent::{SentCounts, leaf};
use crate::vector::{Aligned, turn_by_turn, vectorised};

const GROWTH: Growth =
    Growth { penalty: SplitPenalty { least_return: 0.75, bits_per_visit: 0.0 }, least_samples: 8 };

pub fn survey(volume: &Volume, known: &[&[u16]]) -> SentCounts {
    let mut sampler = Sampler::default();
    volume.scan(known, &mut sampler);
    let mut roots = sampler.samples.each_mut().map(Vec::as_mut_slice);
    let tree = grow(&mut roots, &feature_space(), GROWTH);
    drop(sampler);
    let mut counter = Counter { census: Census::new(tree, 2), flat: Default::default() };
    volume.scan(known, &mut counter);
    SentCounts { census: counter.census.prune(SplitPenalty::BREAK_EVEN).census, flat: counter.flat }
}

/// Counts the answers at each leaf, and the flat pixels.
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

/// The most samples kept for each kind of decision.
const MOST_SAMPLES: usize = 1 << 19;

/// A training sample for the tree: a decision's features and its answer.
#[derive(Clone, Copy)]
pub struct Outcome {
    window: Window,
    is_label: bool,
}

impl Sample for Outcome {
    #[inline(always)]
    fn symbol(&self) -> usize {
        self.is_label.into()
    }

    #[inline(always)]
    fn feature(&self, feature: u8) -> u8 {
        self.window.feature(feature)
    }

    /// Counts all the bits of a window at once in byte counters, which are flushed every 255
    /// samples.
    fn tally(samples: &[Self], histogram: &mut Histogram) {
        let cells = histogram.cells.as_chunks_mut::<4>().0;
        for batch in samples.chunks(255) {
            let (mut set, mut totals) = (Aligned([[[0u64; 4]; 8]; 2]), [0; 2]);
            vectorised(
                #[inline(always)]
                || {
                    for sample in batch {
                        turn_by_turn();
                        let mut bytes = [0; 32];
                        bytes[..BYTES].copy_from_slice(&sample.window.0);
                        for (bit, counts) in set.0[sample.symbol()].iter_mut().enumerate() {
                            for (count, &word) in counts.iter_mut().zip(bytes.as_chunks().0) {
                                *count += u64::from_le_bytes(word) >> bit & 0x0101_0101_0101_0101;
                            }
                        }
                        totals[sample.symbol()] += 1;
                    }
                },
            );
            for (feature, cells) in cells.iter_mut().enumerate() {
                for symbol in 0..2 {
                    let set = u32::from(
                        set.0[symbol][feature % 8][feature / 64].to_le_bytes()[feature / 8 % 8],
                    );
                    cells[symbol] += totals[symbol] - set;
                    cells[2 + symbol] += set;
                }
            }
        }
    }
}

/// Collects training samples. Whenever it has too many, it drops a pseudo-random half and halves
/// its rate.
#[derive(Default)]
pub struct Sampler {
    pub samples: [Vec<Outcome>; KINDS],
    seen: u32,
    halvings: [u32; KINDS],
}

#[inline(always)]
fn survives(index: u32, halvings: u32) -> bool {
    scatter(index).leading_zeros() >= halvings
}

impl Visitor for Sampler {
    #[inline(always)]
    fn answer(&mut self, decision: &Decision, is_label: bool) -> bool {
        let (samples, halvings) =
            (&mut self.samples[decision.kind()], &mut self.halvings[decision.kind()]);
        self.seen += 1;
        if survives(self.seen, *halvings) {
            samples.push(Outcome { window: decision.window(), is_label });
            if samples.len() == MOST_SAMPLES {
                let mut indices = 0..;
                samples.retain(|_| indices.next().is_some_and(|index| survives(index, 1)));
                *halvings += 1;
            }
        }
        is_label
    }
}
