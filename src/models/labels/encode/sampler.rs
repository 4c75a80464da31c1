//! Keeps the windows of a volume's decisions, and thins them evenly if they come to too many.

use crate::census::encode::{Histogram, Sample, scatter};
use crate::models::labels::context::decision::{Decision, KINDS};
use crate::models::labels::context::scan::Visitor;
use crate::models::labels::context::window::{BYTES, Window};
use crate::vector::{turn_by_turn, vectorised};

/// For each kind of decision.
const MOST_SAMPLES: usize = 1 << 19;

/// A window and its answer.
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

    /// Counts all the bits of a window at once, in bytes that are emptied before they overflow.
    fn tally(samples: &[Self], histogram: &mut Histogram) {
        let cells = histogram.cells.as_chunks_mut::<4>().0;
        for batch in samples.chunks(255) {
            let (mut set, mut totals) = ([[[0u8; 32]; 8]; 2], [0; 2]);
            vectorised(
                #[inline(always)]
                || {
                    for sample in batch {
                        turn_by_turn();
                        let mut bytes = [0; 32];
                        bytes[..BYTES].copy_from_slice(&sample.window.0);
                        for (bit, counts) in set[sample.symbol()].iter_mut().enumerate() {
                            for (count, byte) in counts.iter_mut().zip(bytes) {
                                *count += byte >> bit & 1;
                            }
                        }
                        totals[sample.symbol()] += 1;
                    }
                },
            );
            for (feature, cells) in cells.iter_mut().enumerate() {
                for symbol in 0..2 {
                    let set = u32::from(set[symbol][feature % 8][feature / 8]);
                    cells[symbol] += totals[symbol] - set;
                    cells[2 + symbol] += set;
                }
            }
        }
    }
}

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
