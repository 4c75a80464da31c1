//! Approximate matches: the earlier positions whose neighbourhoods most resemble a pixel's own.
//!
//! An exact match is lost at the first pixel that differs. Here, as in PatchMatch, a pixel tries
//! the displacements that its neighbours used, and also the last positions of its hashed contexts.
//! It ranks them all by a weighted distance between the neighbourhoods.

use crate::models::grey::context::{Matches, NONE, Packet, SKEW, ScanInfo, Wavefront};
use crate::models::mixing::hash;
use crate::vector::{LANES, lanes};

/// The window that is compared has this many rows, from the pixel's own upwards.
const ROWS: usize = 7;
/// The window starts this many columns left of the pixel, and is 16 wide.
const LEFT: usize = 9;
/// How many positions the hash table keeps for each context.
const WAYS: usize = 4;
/// The neighbours whose displacements are tried, as columns to the right and rows up.
const INHERITED: [(isize, usize); 4] = [(-1, 0), (0, 1), (1, 1), (-1, 1)];

/// The weight of a difference at each pixel of the window. It is zero at pixels that are not yet
/// coded.
const WEIGHTS: [[u16; LANES]; ROWS] = {
    let (mut weights, mut index) = ([[0; LANES]; ROWS], 0);
    while index < ROWS * LANES {
        let (right, up) = ((index % LANES) as i32 - LEFT as i32, (index / LANES) as i32);
        if right < SKEW as i32 * up {
            weights[index / LANES][index % LANES] = 1 + (48 / (1 + right * right + up * up)) as u16;
        }
        index += 1;
    }
    weights
};

/// The approximate matches of one pixel.
#[derive(Clone, Copy, Default)]
pub struct ApproximateMatches {
    /// The value at the best position, and at the best one that has a different value.
    pub values: [i32; 2],
    /// The distances of those two positions, from 0 to 15 on a logarithmic scale.
    pub distances: [u64; 2],
    /// The best value, plus the mean by which W and N here exceed W and N there.
    pub adjusted: i32,
    /// log₂ of `held`, from 0 to 7.
    pub streak: u64,
    /// The value at every position tried, and a weight that falls with its distance.
    pub votes: [i32; LANES],
    pub weights: [f32; LANES],
    /// The pixel's own index in [`Lookback::values`].
    place: usize,
    displacement: u32,
    /// For how many pixels the best displacement has been right, not counting those in flat areas.
    held: u8,
}

/// The pixels of a slice run so far, and the tables for finding approximate matches among them.
pub struct Lookback {
    front: Wavefront,
    /// The tiles of the run one below the other, row by row. A pixel not yet coded is zero.
    values: Vec<u16>,
    /// For each pixel, how far back its best position lay, modulo 2³², and for how long that has
    /// been right.
    displacements: Vec<u32>,
    held: Vec<u8>,
    first_slice: usize,
    size_bits: u32,
    /// The hash table: the latest positions of each context.
    places: Vec<[u32; WAYS]>,
    /// The matches of the current packet.
    pub found: [ApproximateMatches; LANES],
}

impl Lookback {
    pub fn new(info: ScanInfo) -> Self {
        let (length, size_bits) = (info.pixels() + 2 * LANES, info.pixels().ilog2().clamp(10, 18));
        Self {
            front: info.front,
            values: vec![0; length],
            displacements: vec![0; length],
            held: vec![0; length],
            first_slice: info.first_slice,
            size_bits,
            places: vec![[0; WAYS]; 1 << size_bits],
            found: Default::default(),
        }
    }

    #[inline(always)]
    fn slot(&self, matches: &Matches, order: usize, lane: usize) -> usize {
        (hash(matches.keys[order][lane].into(), (order as u64) << 32) >> (64 - self.size_bits))
            as usize
    }

    #[inline(always)]
    fn row(&self, place: usize, up: usize) -> [u16; LANES] {
        let first = place.saturating_sub(up * self.front.width + LEFT);
        self.values[first..].first_chunk().copied().unwrap_or_default()
    }

    #[inline(always)]
    fn distance(&self, window: &[[u16; LANES]; ROWS], source: usize) -> u32 {
        let mut sums = [0; LANES];
        for (up, (own, weights)) in window.iter().zip(&WEIGHTS).enumerate() {
            crate::vector::turn_by_turn();
            let other = self.row(source, up);
            sums = lanes(|lane| {
                let gap = own[lane].abs_diff(other[lane]);
                sums[lane] + weights[lane] * (2 * gap.min(1) + (gap / 8).min(4))
            });
        }
        sums.iter().sum::<u16>().into()
    }

    /// Sets `found` for a packet.
    #[inline(always)]
    pub fn find_matches(&mut self, packet: &Packet, matches: &Matches) {
        for lane in 0..packet.count {
            let (tile, x, y) = packet.position(self.front, lane);
            let tile = (packet.slice - self.first_slice) * self.front.tiles + tile;
            let place = LANES + (tile * self.front.height + y) * self.front.width + x;
            self.found[lane] = self.rank(place, matches, lane);
        }
    }

    /// Compares the 16 candidate positions of the pixel at `place`.
    #[inline(always)]
    fn rank(&self, place: usize, matches: &Matches, lane: usize) -> ApproximateMatches {
        let (mut sources, mut held) = ([0; LANES], [0; LANES]);
        for (index, (right, up)) in INHERITED.into_iter().enumerate() {
            let neighbour =
                place.saturating_add_signed(right).saturating_sub(up * self.front.width);
            sources[index] = (place as u32).wrapping_sub(self.displacements[neighbour]);
            held[index] = self.held[neighbour];
        }
        for (order, sources) in sources[INHERITED.len()..].as_chunks_mut().0.iter_mut().enumerate()
        {
            *sources = self.places[self.slot(matches, [0, 1, 3][order], lane)];
        }
        let mut window = [[0; LANES]; ROWS];
        for (up, row) in window.iter_mut().enumerate() {
            *row = self.row(place, up);
        }
        const FAR: u32 = 1 << 14;
        let (mut distances, mut votes) = ([FAR; LANES], [NONE; LANES]);
        for (index, &source) in sources.iter().enumerate() {
            let is_new = !sources[..index].contains(&source);
            let source = source as usize;
            if is_new && source != place && (LANES..self.values.len() - LANES).contains(&source) {
                (distances[index], votes[index]) =
                    (self.distance(&window, source), self.values[source].into());
            }
        }
        // Ties go to the displacement that has been right the longest.
        let key =
            |index: usize| distances[index] << 12 | u32::from(!held[index]) << 4 | index as u32;
        let best = lanes(key).into_iter().min().unwrap_or(0) as usize % LANES;
        let others = lanes(|index| if votes[index] == votes[best] { u32::MAX } else { key(index) });
        let second =
            others.into_iter().min().filter(|&key| key < u32::MAX).map(|key| key as usize % LANES);
        let source = if votes[best] == NONE { place } else { sources[best] as usize };
        let change = |back: usize| {
            i32::from(self.values[place.saturating_sub(back)])
                - i32::from(self.values[source.saturating_sub(back)])
        };
        let level = |distance: u32| {
            u64::from(
                ((distance + 1) * (distance + 1)).ilog2().saturating_sub(4).min(14)
                    + distance.min(1),
            )
        };
        ApproximateMatches {
            values: [votes[best], second.map_or(NONE, |second| votes[second])],
            distances: [
                level(distances[best]),
                second.map_or(15, |second| level(distances[second])),
            ],
            adjusted: votes[best] + (change(1) + change(self.front.width)) / 2,
            streak: u64::from((u32::from(held[best]) + 1).ilog2().min(7)),
            votes,
            weights: lanes(|index| {
                let ratio = (distances[best] as f32 + 16.0) / (distances[index] as f32 + 16.0);
                (ratio * ratio) * (ratio * ratio)
            }),
            place,
            displacement: (place as u32).wrapping_sub(source as u32),
            held: held[best],
        }
    }

    /// Records the values of a packet, and enters its positions in the hash table.
    #[inline(always)]
    pub fn enter(&mut self, packet: &Packet, matches: &Matches, values: &[i32; LANES]) {
        for (lane, &value) in values.iter().enumerate().take(packet.count) {
            let ApproximateMatches { place, displacement, held, values: [expected, _], .. } =
                self.found[lane];
            let is_change =
                value != packet.candidates[2][lane] || value != packet.candidates[3][lane];
            self.values[place] = value as u16;
            self.displacements[place] = displacement;
            self.held[place] =
                if value == expected { held.saturating_add(is_change.into()) } else { held / 4 };
            for order in [0, 1, 3] {
                let slot = self.slot(matches, order, lane);
                let [first, second, third, _] = self.places[slot];
                self.places[slot] = [place as u32, first, second, third];
            }
        }
    }
}
