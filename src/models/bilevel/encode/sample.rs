//! A window as a sample that a tree is grown from.

use crate::census::encode::{Histogram, Sample};
use crate::models::bilevel::context::{PIXEL, SCORE, SCORE_LEVELS, WEIGHT, Window, locate};
use crate::vector::{Aligned, turn_by_turn, vectorised};

impl Sample for Window {
    #[inline(always)]
    fn symbol(&self) -> usize {
        usize::from(self.0[PIXEL] & 1)
    }

    #[inline(always)]
    fn weight(&self) -> u32 {
        1 << (self.0[WEIGHT] % 4)
    }

    #[inline(always)]
    fn feature(&self, feature: u8) -> u8 {
        let (byte, mask) = locate(feature);
        (self.0[byte] & mask) >> (feature % 8)
    }

    /// Counts all the bits of a window at once, in bytes that are emptied before they overflow.
    fn tally(samples: &[Self], histogram: &mut Histogram) {
        let starts = histogram.varying_starts();
        let score_start = histogram.cells.len() - 2 * usize::from(SCORE_LEVELS);
        let (bit_cells, score_cells) = histogram.cells.split_at_mut(score_start);
        let mut set = [[[0u32; 32]; 8]; 2];
        let mut totals = [0; 2];
        vectorised(
            #[inline(always)]
            || {
                let mut samples = samples.iter();
                while samples.len() > 0 {
                    let (mut small, mut room) = (Aligned([[[0u64; 4]; 8]; 2]), 255);
                    while room >= 8
                        && let Some(sample) = samples.next()
                    {
                        let weight = sample.weight();
                        room -= weight;
                        turn_by_turn();
                        let words = sample.0.as_chunks().0;
                        for (bit, counts) in small.0[sample.symbol()].iter_mut().enumerate() {
                            for (count, &word) in counts.iter_mut().zip(words) {
                                *count += (u64::from_le_bytes(word) >> bit & 0x0101_0101_0101_0101)
                                    << (sample.0[WEIGHT] % 4);
                            }
                        }
                        score_cells[2 * usize::from(sample.0[SCORE]) + sample.symbol()] += weight;
                        totals[sample.symbol()] += weight;
                    }
                    let eights = set.as_flattened_mut().as_flattened_mut().as_chunks_mut::<8>().0;
                    for (counts, small) in
                        eights.iter_mut().zip(small.0.as_flattened().as_flattened())
                    {
                        turn_by_turn();
                        for (count, small) in counts.iter_mut().zip(small.to_le_bytes()) {
                            *count += u32::from(small);
                        }
                    }
                }
            },
        );
        for &(feature, start) in &starts[..starts.len() - 1] {
            let cells = &mut bit_cells[start..start + 4];
            for symbol in 0..2 {
                let set = set[symbol][feature % 8][feature / 8];
                cells[symbol] += totals[symbol] - set;
                cells[2 + symbol] += set;
            }
        }
    }
}
