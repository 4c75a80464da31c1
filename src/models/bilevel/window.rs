//! The known subblock around a bilevel pixel, as a tree sees it.

use crate::census::{Histogram, Sample, Vocabulary};
use crate::vector::{Aligned, turn_by_turn, vectorised};

/// The bytes of a window that hold one feature in each bit.
pub const BYTES: usize = 20;
pub const BITS: usize = 8 * BYTES;
/// The bytes before this are columns of what lies above the pixel, and of its twin. Then
/// come two with the sixteen pixels to the left, the nearest in bit 0.
pub const LEFT: usize = 16;
/// What else is known of this place in the row, and of the row as a whole.
pub const PLACE: usize = 18;
pub const ROW: usize = 19;
/// The byte after the bits is one more feature: their weighted sum.
pub const SHADE: usize = BYTES;
pub const SHADE_LEVELS: u8 = 64;
/// The other pixels of the 3×3 block that ends at this one: the two to the left, then two bits
/// for each column from the right.
pub const CORNER: usize = BYTES + 1;
/// The pixel itself, in a sample.
pub const PIXEL: usize = BYTES + 2;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Window(pub [u8; 32]);

pub fn vocabulary() -> Vocabulary {
    Vocabulary {
        alphabet: 2,
        max_nodes: i16::MAX as usize,
        levels: [2; BITS].into_iter().chain([SHADE_LEVELS]).collect(),
    }
}

/// The byte that holds a feature, and its bits there.
#[inline(always)]
pub fn locate(feature: u8) -> (usize, u8) {
    let byte = usize::from(feature / 8);
    (byte, if byte == SHADE { u8::MAX } else { 1 << (feature % 8) })
}

impl Sample for Window {
    #[inline(always)]
    fn symbol(&self) -> usize {
        usize::from(self.0[PIXEL] & 1)
    }

    #[inline(always)]
    fn feature(&self, feature: u8) -> u8 {
        let (byte, mask) = locate(feature);
        (self.0[byte] & mask) >> (feature % 8)
    }

    /// Counts all the bits of a window at once, in bytes that are emptied before they overflow.
    fn tally(samples: &[Self], histogram: &mut Histogram) {
        let starts = histogram.varying_starts();
        let shade_start = histogram.cells.len() - 2 * usize::from(SHADE_LEVELS);
        let (bit_cells, shade_cells) = histogram.cells.split_at_mut(shade_start);
        let mut set = [[[0u32; 32]; 8]; 2];
        let mut totals = [0; 2];
        vectorised(
            #[inline(always)]
            || {
                for batch in samples.chunks(255) {
                    let mut small = Aligned([[[0u64; 4]; 8]; 2]);
                    for sample in batch {
                        turn_by_turn();
                        let words = sample.0.as_chunks().0;
                        for (bit, counts) in small.0[sample.symbol()].iter_mut().enumerate() {
                            for (count, &word) in counts.iter_mut().zip(words) {
                                *count += u64::from_le_bytes(word) >> bit & 0x0101_0101_0101_0101;
                            }
                        }
                        shade_cells[2 * usize::from(sample.0[SHADE]) + sample.symbol()] += 1;
                        totals[1] += sample.symbol() as u32;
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
        totals[0] = samples.len() as u32 - totals[1];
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
