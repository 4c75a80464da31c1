//! Scales the first component down to the grid of a subsampled one, without leaving the DCT domain.

use super::surroundings::{Grid, Row, cell};
use super::wavefront::{Front, Packet, load};
use super::zigzag::FREQUENCIES;
use crate::raster::{Component, ComponentShape, DctBlock};
use crate::vector::{Floats, LANES, Words};

/// Two blocks side by side, averaged in pairs of samples, make one. Its frequency 2k comes from
/// their frequency k alone, and its odd frequencies from all. Their frequencies above 3 would only
/// alias, and are left out.
const TO_EVEN: [f32; 4] = [0.500, 0.490, 0.462, 0.416];
const TO_ODD: [[f32; 4]; 4] = [
    [0.453, 0.204, -0.034, 0.010],
    [-0.159, 0.388, 0.237, -0.041],
    [0.106, -0.173, 0.355, 0.204],
    [-0.090, 0.136, -0.173, 0.360],
];

/// How many of the first component's blocks cover one of this, across and down, if 1 or 2.
pub fn ratios(luma: ComponentShape, own: ComponentShape) -> Option<[usize; 2]> {
    let ratio = |luma: usize, own: usize| (1..=2).find(|ratio| luma == ratio * own);
    Some([ratio(luma.blocks_wide, own.blocks_wide)?, ratio(luma.blocks_high, own.blocks_high)?])
}

#[inline(always)]
fn halve<F: Floats>(first: &[F; 4], second: &[F; 4]) -> [F; 8] {
    let mut halved = [F::splat(0.0); 8];
    for from in 0..4 {
        let (sum, difference) = (first[from] + second[from], first[from] - second[from]);
        let (even, odd) = if from % 2 == 0 { (sum, difference) } else { (difference, sum) };
        halved[2 * from] = even * F::splat(TO_EVEN[from]);
        for to in 0..4 {
            halved[2 * to + 1] = halved[2 * to + 1] + odd * F::splat(TO_ODD[to][from]);
        }
    }
    halved
}

/// Fills a grid with the scaled values at `front`.
#[inline(always)]
pub fn scale_down<V: Words>(luma: &Component, ratios: [usize; 2], front: &Front, rows: &mut Grid) {
    let zero = V::Floats::splat(0.0);
    let [across, down] = ratios.map(|ratio| 8 / ratio);
    // The frequencies that count of all the covering blocks, laid out as the blocks are.
    let mut mosaic = [[zero; 8]; 8];
    let mut packet: Packet = [[0; LANES]; 64];
    for part in 0..ratios[0] * ratios[1] {
        let (x, y) = (part % ratios[0], part / ratios[0]);
        let mut blocks: [&DctBlock; LANES] = [&[0; 64]; LANES];
        for (lane, block) in blocks.iter_mut().enumerate() {
            let (column, row) =
                (ratios[0] * front.columns[lane] + x, ratios[1] * front.rows[lane] + y);
            *block = &luma.blocks[row * luma.blocks_wide + column];
        }
        load::<V>(&blocks, across + down - 1, &mut packet);
        for (line, frequencies) in mosaic[y * down..].iter_mut().zip(&FREQUENCIES[..down]) {
            for (value, &frequency) in line[x * across..].iter_mut().zip(&frequencies[..across]) {
                let quantiser = V::Floats::splat(luma.quantisers[frequency % 64].max(1).into());
                *value = V::load(&packet[frequency % 64]).to_floats() * quantiser;
            }
        }
    }
    if ratios[0] == 2 {
        for line in &mut mosaic {
            let halves = line.as_chunks().0;
            *line = halve(&halves[0], &halves[1]);
        }
    }
    for u in 0..8 {
        let mut column = [zero; 8];
        for (value, line) in column.iter_mut().zip(&mosaic) {
            *value = line[u];
        }
        if ratios[1] == 2 {
            let halves = column.as_chunks().0;
            column = halve(&halves[0], &halves[1]);
        }
        for (v, value) in column.into_iter().enumerate() {
            rows[cell(u, v)].0 = value.lanes();
        }
    }
}

/// Makes DC a difference from the left block's, as it is in the surroundings. `dc` keeps the last one.
#[inline(always)]
pub fn difference_dc(front: &Front, dc: &mut Row, rows: &mut Grid) {
    let left = std::mem::replace(dc, rows[cell(0, 0)]);
    for lane in 0..LANES {
        rows[cell(0, 0)].0[lane] =
            if front.columns[lane] == 0 { 0.0 } else { dc.0[lane] - left.0[lane] };
    }
}
