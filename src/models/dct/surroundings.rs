//! All that the model knows of one component around a packet: its *surroundings*.
//!
//! Values are dequantised, and an *error* is a value less the mean that was predicted for it. A
//! packet overwrites the one before a diagonal at a time, so the frequencies that are still to come
//! hold the left block's values and errors.

use super::taps::TapSets;
use super::wavefront::{Front, Wavefront, lane_mask};
use super::zigzag::{CYCLES, DIAGONALS, STARTS, frequencies_on};
use crate::vector::{Aligned, FloatLanes, Floats, LANES, Words};

/// One number for each block of a packet.
pub type Row = Aligned<FloatLanes>;

/// A row for each frequency, by u and v, with a border of zeros for the taps that reach outside.
pub type Grid = [Row; 11 * DOWN];
/// From a cell of a grid to that of the next v.
pub const DOWN: usize = 10;

#[inline(always)]
pub const fn cell(u: usize, v: usize) -> usize {
    (v % 8 + 2) * DOWN + u % 8 + 2
}

const DC: usize = cell(0, 0);

/// The cell of a frequency.
#[inline(always)]
pub fn cell_of(frequency: usize) -> usize {
    const CELLS: [u8; 64] = {
        let (mut cells, mut frequency) = ([0; 64], 0);
        while frequency < 64 {
            cells[frequency] = cell(CYCLES[frequency][0], CYCLES[frequency][1]) as u8;
            frequency += 1;
        }
        cells
    };
    let found = usize::from(CELLS[frequency % 64]);
    assert!((DC..=cell(7, 7)).contains(&found));
    found
}

/// The first sample of each cosine of the one-dimensional DCT, times √8.
const FIRST_SAMPLE: [f32; 8] = [1.0, 1.387, 1.3066, 1.1759, 1.0, 0.7857, 0.5412, 0.2759];
/// The first sample less the second.
const FIRST_SLOPE: [f32; 8] = [0.0, 0.2112, 0.7654, 1.4518, 2.0, 2.1727, 1.8478, 1.0616];

/// The left edge of a block, with a row for each v, or its top edge, with one for each u.
#[derive(Default)]
pub struct Edge {
    /// One in the lanes that have a neighbour on this side, and elsewhere zero.
    exists: Row,
    /// The neighbour's last sample less this block's first, as far as that is known.
    pub gaps: [Row; 8],
    /// The neighbour's last sample less its last but one.
    pub slopes: [Row; 8],
    /// A fading sum of the sizes of this block's errors.
    pub trails: [Row; 8],
}

pub struct Surroundings {
    /// For DC, a value is the difference from the DC of the block to the left.
    pub values: Grid,
    pub above: Grid,
    above_right: Grid,
    pub errors: Grid,
    /// A fading mean of the errors' sizes in the blocks to the left and above.
    pub nearby: Grid,
    /// The mean of `nearby` over all frequencies.
    pub all_nearby: Row,
    /// A fading mean of the sizes of this block's errors on the diagonals so far.
    pub recent: Row,
    /// The same mean of `nearby`.
    pub recent_nearby: Row,
    pub edges: [Edge; 2],
    /// The DC coefficients of the blocks to the left, not dequantised.
    pub dc: Row,
    /// The values and errors of the last lane, on their way to the first, with their extent.
    delay: Vec<([[f32; 2]; 64], usize)>,
    turn: usize,
    /// The *extents*, in diagonals, of the last packets and of what entered the first lane with them.
    extents: [usize; 3],
}

pub const BLANK: Grid = [Aligned([0.0; LANES]); _];

impl Surroundings {
    /// The first block has no neighbours, and is given some errors to expect.
    pub fn new(wavefront: Wavefront, dc_quantiser: f32) -> Box<Self> {
        let delay = if wavefront.high > LANES { wavefront.period() + 1 - 2 * LANES } else { 1 };
        let mut surroundings = Box::new(Self {
            values: BLANK,
            above: BLANK,
            above_right: BLANK,
            errors: BLANK,
            nearby: BLANK,
            all_nearby: Row::default(),
            recent: Row::default(),
            recent_nearby: Row::default(),
            edges: Default::default(),
            dc: Row::default(),
            delay: vec![([[0.0; 2]; 64], 0); delay],
            turn: 0,
            extents: [DIAGONALS; 3],
        });
        for [u, v] in CYCLES {
            surroundings.nearby[cell(u, v)].0 =
                [dc_quantiser * 8.0 / (1 + (u + v) * (u + v)) as f32; LANES];
        }
        surroundings
    }

    /// Turns the surroundings of a packet with the given `extent` into that of the next, at `front`.
    #[inline(always)]
    pub fn advance<V: Words>(
        &mut self,
        extent: usize,
        front: &Front,
        dc_quantiser: f32,
        sets: TapSets,
    ) {
        let (splat, load) = (V::Floats::splat, V::Floats::load);
        for (edge, lanes) in self.edges.iter_mut().zip(front.has_neighbour) {
            edge.exists.0 = (lane_mask::<V>(lanes) & V::splat(1)).to_floats().lanes();
        }
        let (has_left, has_above) = (load(&self.edges[0].exists.0), load(&self.edges[1].exists.0));
        let dc_step = std::mem::replace(&mut self.values[DC], self.dc);
        let reach = self.slide(extent, has_left, has_above);

        // DC is coded as its difference from the left block's, so the edges are measured from that.
        // At the left border, the block above stands in.
        let above = load(&self.above[DC].0) * has_above;
        let left = load(&self.dc.0) * has_left + above * (splat(1.0) - has_left);
        self.above[DC].0 = ((above - left) * has_above * splat(dc_quantiser)).lanes();
        (self.values[DC], self.dc.0) = (Row::default(), left.lanes());
        for line in 0..8 {
            let length = reach.saturating_sub(line);
            self.edges[0].measure::<V::Floats>(line, length, sets, |u| &self.values[cell(u, line)]);
            self.edges[1].measure::<V::Floats>(line, length, sets, |v| &self.above[cell(line, v)]);
        }
        (self.values[DC], self.recent, self.recent_nearby) =
            (dc_step, Row::default(), Row::default());
    }

    /// Hands each lane's block to the next lane, as the one above right. Returns the *reach*: how many
    /// diagonals of the surroundings may hold any value.
    #[inline(always)]
    fn slide<F: Floats>(&mut self, extent: usize, has_left: F, has_above: F) -> usize {
        let (leaving, stale) = &mut self.delay[self.turn];
        for (frequency, pair) in leaving[..STARTS[extent.max(*stale)]].iter_mut().enumerate() {
            let cell = cell_of(frequency);
            *pair = [self.values[cell].0[LANES - 1], self.errors[cell].0[LANES - 1].abs()];
        }
        *stale = extent;
        self.turn = if self.turn + 1 == self.delay.len() { 0 } else { self.turn + 1 };
        let (entering, entering_extent) = &self.delay[self.turn];
        self.extents = [extent.max(*entering_extent), self.extents[0], self.extents[1]];
        let reach = self.extents[0].max(self.extents[1]).max(self.extents[2]);

        // Within the picture the shares are ¼, ¼ and ½. At a border, one neighbour stands for both.
        let (one, quarter) = (F::splat(1.0), F::splat(0.25));
        let of_left = has_left * (F::splat(0.5) - has_above * quarter);
        let of_above = has_above * (one - has_left * F::splat(0.75));
        let (kept, mut total) = (one - of_left - of_above, F::splat(0.0));
        for (frequency, &[value, error]) in entering[..STARTS[reach]].iter().enumerate() {
            let cell = cell_of(frequency);
            self.above[cell].0 = F::load(&self.above_right[cell].0).lanes();
            self.above_right[cell].0 = F::load(&self.values[cell].0).slide(value).lanes();
            let left = F::load(&self.errors[cell].0).abs();
            let nearby = F::load(&self.nearby[cell].0) * kept
                + left * of_left
                + left.slide(error) * of_above;
            // The floor keeps a mean from fading into subnormal numbers, which are slow.
            self.nearby[cell].0 = nearby.max(F::splat(1.0 / 65536.0)).lanes();
            total = total + nearby;
        }
        self.all_nearby.0 = (total * F::splat(1.0 / 64.0)).lanes();
        reach
    }

    /// Enters a frequency that has been coded.
    #[inline(always)]
    pub fn enter<F: Floats>(&mut self, frequency: usize, value: F, error: F) {
        let ([u, v], cell) = (CYCLES[frequency % 64], cell_of(frequency));
        (self.values[cell].0, self.errors[cell].0) = (value.lanes(), error.lanes());
        self.edges[0].enter(v % 8, u % 8, value, error.abs());
        self.edges[1].enter(u % 8, v % 8, value, error.abs());
    }

    /// Call it once a diagonal has been entered, with the sums of its errors' sizes and of `nearby`.
    #[inline(always)]
    pub fn end_diagonal<F: Floats>(&mut self, diagonal: usize, errors: F, nearby: F) {
        let share = F::splat(0.625 / frequencies_on(diagonal).len() as f32);
        for (mean, sum) in [(&mut self.recent, errors), (&mut self.recent_nearby, nearby)] {
            mean.0 = (F::load(&mean.0) * F::splat(0.375) + sum * share).lanes();
        }
    }

    /// Ends a packet that is shorter than the one before.
    #[inline(always)]
    pub fn clear<F: Floats>(&mut self, diagonals: std::ops::Range<usize>) {
        for cell in (STARTS[diagonals.start]..STARTS[diagonals.end]).map(cell_of) {
            (self.values[cell].0, self.errors[cell].0) =
                (F::splat(0.0).lanes(), F::splat(0.0).lanes());
        }
    }
}

impl Edge {
    /// Takes a line of the neighbour, which is zero after some `length`, through the inverse DCT. A
    /// cosine ends as it begins, with the sign turned if it is odd.
    #[inline(always)]
    fn measure<'a, F: Floats>(
        &mut self,
        line: usize,
        length: usize,
        sets: TapSets,
        values: impl Fn(usize) -> &'a Row,
    ) {
        let (mut last, mut slope) = (F::splat(0.0), F::splat(0.0));
        for along in [0, 2, 4, 6] {
            if along >= length {
                break;
            }
            let (even, odd) = (F::load(&values(along).0), F::load(&values(along + 1).0));
            last = last
                + (even * F::splat(FIRST_SAMPLE[along]) - odd * F::splat(FIRST_SAMPLE[along + 1]));
            if sets.has_fine {
                slope = slope
                    + (even * F::splat(FIRST_SLOPE[along])
                        - odd * F::splat(FIRST_SLOPE[along + 1]));
            }
        }
        let exists = F::load(&self.exists.0);
        (self.gaps[line].0, self.slopes[line].0) =
            ((last * exists).lanes(), (slope * exists).lanes());
        self.trails[line].0 = F::splat(0.0).lanes();
    }

    #[inline(always)]
    fn enter<F: Floats>(&mut self, line: usize, along: usize, value: F, size: F) {
        let share = F::load(&self.exists.0) * F::splat(FIRST_SAMPLE[along]);
        self.gaps[line].0 = (F::load(&self.gaps[line].0) - value * share).lanes();
        self.trails[line].0 = (F::load(&self.trails[line].0) * F::splat(0.5) + size).lanes();
    }
}
