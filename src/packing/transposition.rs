//! Reverses the axes of an array, which turns C's order of samples into Fortran's and back.
//!
//! In Fortran's order, the pages of a stack are interleaved sample by sample. The [`Transposition`] step
//! takes such an array a *slab* at a time: a few columns of every page. In a slab's plain bytes, each
//! page has its share of those columns as ordinary rows.

use super::piece::{LARGEST_PIECE, Packer};
use super::units::{LONGEST_ROW, PARTIAL_UNIT};
use crate::coding::Damaged;

/// The most axes of a slab, beside that of its columns.
pub const COLUMN_AXES: usize = 8;

/// Each piece is one slab. Its plain bytes are in C's order, and its packed bytes in Fortran's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transposition {
    pub sample_bytes: usize,
    /// The axes of the pages and then that of the rows, in C's order. Those that are not used are 1.
    pub lengths: [u32; COLUMN_AXES],
    /// The columns of the whole array. Its channels follow one another, and no slab reaches across two.
    pub columns: usize,
}

impl Transposition {
    pub fn is_valid(self) -> bool {
        [1, 2, 4, 8].contains(&self.sample_bytes)
            && (1..=LARGEST_PIECE).contains(&self.column_bytes())
            && self.columns > 0
    }

    /// The length of one column of all pages.
    pub fn column_bytes(self) -> usize {
        self.lengths
            .iter()
            .fold(self.sample_bytes, |all, &length| all.saturating_mul(length as usize))
    }

    /// The columns in each slab but the last of a channel.
    pub fn slab_columns(self) -> usize {
        (LARGEST_PIECE / self.column_bytes()).min(LONGEST_ROW / self.sample_bytes).min(self.columns)
    }

    /// The axes of a plain slab of so many columns.
    pub fn slab_axes(self, columns: usize) -> Vec<usize> {
        self.lengths.iter().map(|&length| length as usize).chain([columns]).collect()
    }
}

impl Packer for Transposition {
    fn pack(&mut self, plain: &[u8], _: &[u8], packed: &mut Vec<u8>) -> Result<(), Damaged> {
        if !plain.len().is_multiple_of(self.column_bytes()) {
            return Err(PARTIAL_UNIT);
        }
        let axes = self.slab_axes(plain.len() / self.column_bytes());
        transpose(plain, &axes, self.sample_bytes, packed);
        Ok(())
    }
}

/// Appends the transpose of an array whose axes have these `lengths`, the slowest first.
/// `sample_bytes` is 1, 2, 4 or 8, and `array` has just the samples that the lengths call for.
pub fn transpose(array: &[u8], lengths: &[usize], sample_bytes: usize, transposed: &mut Vec<u8>) {
    if array.is_empty() {
        return;
    }
    let start = transposed.len();
    transposed.resize(start + array.len(), 0);
    let lengths = Vec::from_iter(lengths.iter().copied().filter(|&length| length != 1));
    match (sample_bytes, &mut transposed[start..]) {
        (1, to) => transpose_samples::<1>(array.as_chunks().0, &lengths, to.as_chunks_mut().0),
        (2, to) => transpose_samples::<2>(array.as_chunks().0, &lengths, to.as_chunks_mut().0),
        (4, to) => transpose_samples::<4>(array.as_chunks().0, &lengths, to.as_chunks_mut().0),
        (_, to) => transpose_samples::<8>(array.as_chunks().0, &lengths, to.as_chunks_mut().0),
    }
}

/// For each place along the middle axes, the first and the last axis span a matrix. That is
/// transposed a square at a time, so that a cache line of either side is used up while it is near.
fn transpose_samples<const BYTES: usize>(
    from: &[[u8; BYTES]],
    lengths: &[usize],
    to: &mut [[u8; BYTES]],
) {
    const SQUARE: usize = 16;
    let &[rows, ref middle @ .., columns] = lengths else { return to.copy_from_slice(from) };
    let places: usize = middle.iter().product();
    for place in 0..places {
        let (mirrored, _) = middle.iter().rfold((0, place), |(mirrored, rest), length| {
            (mirrored * length + rest % length, rest / length)
        });
        let (from, to) = (&from[place * columns..], &mut to[mirrored * rows..]);
        for top in (0..rows).step_by(SQUARE) {
            for column in 0..columns {
                let line = &mut to[column * places * rows..][top..rows.min(top + SQUARE)];
                for (row, sample) in (top..).zip(line) {
                    *sample = from[row * places * columns + column];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn each_sample_goes_where_its_reversed_indices_say() {
        let mut random = Random(3);
        for turn in 0..60 {
            let most = if turn % 6 < 4 { 20 } else { 5 };
            let lengths = Vec::from_iter((0..turn % 6).map(|_| 1 + random.below(most)));
            let (bytes, samples) = (1 << random.below(4), lengths.iter().product::<usize>());
            let array = Vec::from_iter((0..samples * bytes).map(|_| random.word() as u8));
            let mut transposed = Vec::new();
            transpose(&array, &lengths, bytes, &mut transposed);
            for (mut rest, sample) in transposed.chunks(bytes).enumerate() {
                let mut source = 0;
                for length in &lengths {
                    (source, rest) = (source * length + rest % length, rest / length);
                }
                assert_eq!(sample, &array[source * bytes..][..bytes], "{lengths:?}");
            }
        }
    }
}
