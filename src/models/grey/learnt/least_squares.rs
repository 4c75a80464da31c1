//! Weighted least squares, refitted at every pixel to the pixels nearby.
//!
//! Each row keeps its own normal equations. At every diagonal they decay, take in a share of those
//! of the row above, and gain the newest pixel. So they describe a small area to the left and
//! above. Sixteen rows are solved at once, one in each lane. Unlike an encoder's solver, this one
//! is part of the format.

use crate::coding::math::bound;
use crate::models::grey::context::{Floats, Wavefront};
use crate::vector::{Aligned, LANES, lanes, turn_by_turn, whole};

/// The normal equations of every row that the current diagonal crosses.
pub struct LocalFit {
    taps: usize,
    /// The factor by which the sums decay from one diagonal to the next.
    fade: f32,
    ridge: f32,
    /// The cells for one entry of the matrix: a diagonal, with one more row at each end.
    stride: usize,
    tiles: usize,
    /// The lower triangle of the matrix, with the target as its last row, on the previous diagonal
    /// and on the current one.
    before: Vec<f32>,
    after: Vec<f32>,
    /// The matrix of the current packet.
    sums: Vec<Aligned<Floats>>,
    /// Its Cholesky factor, with the packet's taps as one more row. The prediction is then the dot
    /// product of the last two rows, and no back substitution is needed.
    factor: Vec<Aligned<Floats>>,
    /// The reciprocals of the factor's diagonal.
    reciprocals: Vec<Aligned<Floats>>,
}

fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

impl LocalFit {
    pub fn new(front: Wavefront, taps: usize, fade: f32, ridge: f32) -> Self {
        let (stride, entries) =
            (front.breadth().next_multiple_of(LANES) + LANES + 2 * front.tiles, triangle(taps + 1));
        let (before, sums) = (vec![0.0; stride * entries], vec![Aligned::default(); entries]);
        Self {
            taps,
            fade,
            ridge,
            stride,
            tiles: front.tiles,
            after: before.clone(),
            before,
            sums,
            factor: vec![Aligned::default(); entries + taps],
            reciprocals: vec![Aligned::default(); taps],
        }
    }

    /// Predicts the target of a packet whose first row was `from` places along the previous
    /// diagonal. Returns two predictions: from the first half of the taps, and from all of them.
    #[inline(always)]
    pub fn predict(&mut self, from: usize, taps: &[Floats]) -> [Floats; 2] {
        let (own, above) = (self.fade * 0.7, self.fade * 0.3);
        for (sums, cells) in self.sums.iter_mut().zip(self.before.chunks_exact(self.stride)) {
            turn_by_turn();
            let (upper, same) = (&cells[from..from + LANES], &cells[from + self.tiles..][..LANES]);
            sums.0 = lanes(|lane| same[lane] * own + upper[lane] * above);
        }
        let count = self.taps;
        for row in 0..count + 2 {
            let start = if row <= count { triangle(row) } else { self.sums.len() };
            let (done, rest) = self.factor.split_at_mut(start);
            for column in 0..count.min(row) {
                let given = if row <= count { self.sums[start + column].0 } else { taps[column] };
                let left = reduce(given, &rest[..column], &done[triangle(column)..]);
                let reciprocal = self.reciprocals[column].0;
                rest[column].0 = lanes(|lane| left[lane] * reciprocal[lane]);
            }
            if row < count {
                let given = self.sums[start + row].0;
                let left =
                    reduce(lanes(|lane| given[lane] * 1.0001 + self.ridge), &rest[..row], rest);
                self.reciprocals[row].0 =
                    lanes(|lane| 1.0 / bound(left[lane], self.ridge, f32::MAX).sqrt());
            }
        }
        let (target, taps) = (&self.factor[triangle(count)..], &self.factor[self.sums.len()..]);
        let half = reduce([0.0; LANES], &target[..count / 2], taps);
        let all = reduce(half, &target[count / 2..count], &taps[count / 2..]);
        [lanes(|lane| -half[lane]), lanes(|lane| -all[lane])]
    }

    /// Adds the pixels of the packet that starts `along` places into its diagonal.
    #[inline(always)]
    pub fn learn(&mut self, along: usize, taps: &[Floats], target: &Floats, weights: &Floats) {
        let mut entries = self.sums.iter().zip(self.after.chunks_exact_mut(self.stride));
        for row in 0..=self.taps {
            let factor = if row < self.taps { taps[row] } else { *target };
            let weighted = lanes(|lane| factor[lane] * weights[lane]);
            for (tap, (sums, cells)) in taps[..row.min(self.taps - 1) + 1].iter().zip(&mut entries)
            {
                turn_by_turn();
                // The small constant keeps a flat area from fading into subnormal numbers.
                cells[along + self.tiles..][..LANES].copy_from_slice(&lanes(|lane| {
                    sums.0[lane] + (weighted[lane] * tap[lane] + 1e-9)
                }));
            }
        }
    }

    /// Ends a diagonal of `length` pixels, and copies its first and last rows into the padding.
    #[inline(always)]
    pub fn seal(&mut self, length: usize) {
        for cells in self.after.chunks_exact_mut(self.stride) {
            for tile in 0..self.tiles {
                cells[tile] = cells[self.tiles + tile];
                cells[length + self.tiles + tile] = cells[length + tile];
            }
        }
        std::mem::swap(&mut self.before, &mut self.after);
    }
}

/// `start` minus the dot product of `left` and `right`. Two running sums hide the latency of
/// addition.
#[inline(always)]
fn reduce(start: Floats, left: &[Aligned<Floats>], right: &[Aligned<Floats>]) -> Floats {
    let (mut even, mut odd) = (start, [0.0; LANES]);
    let (pairs, last) = left.as_chunks::<2>();
    for (left, right) in pairs.iter().zip(right[..left.len()].as_chunks::<2>().0) {
        turn_by_turn();
        even = lanes(|lane| even[lane] - left[0].0[lane] * right[0].0[lane]);
        odd = lanes(|lane| odd[lane] - left[1].0[lane] * right[1].0[lane]);
    }
    if let [last] = last {
        let right = &right[left.len() - 1];
        even = lanes(|lane| even[lane] - last.0[lane] * right.0[lane]);
    }
    whole(lanes(|lane| even[lane] + odd[lane]))
}
