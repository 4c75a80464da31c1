//! The predictor as it is sent: which neighbours it reads, and the coefficients of its linear
//! experts. `blend.rs` runs it.

use super::neighbours::{AROUND, Floats, NORTH, Neighbours, WEST};
use super::reference::MAX_REFERENCES;
use crate::coding::{Coder, Numbers};
use crate::vector::{LANES, fill};

const MAX_EXPERTS: usize = 16;
const MAX_NEAR: usize = 29;
pub const MAX_TAPS: usize = 64;
/// Coefficients are sent as integers, in units of 1/256.
pub const COEFFICIENT_SCALE: f32 = 256.0;
pub const MAX_COEFFICIENT: u16 = 4095;

const _: () = assert!(MAX_NEAR + MAX_REFERENCES * (AROUND.len() + 1) < MAX_TAPS);

/// Which neighbours are the inputs, or *taps*, of a linear predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Taps {
    /// How many of the plane's own neighbours are taps.
    pub near: usize,
    /// How many neighbours in each reference are taps. Its error at the pixel itself is one more.
    pub around: usize,
    pub references: usize,
}

impl Taps {
    pub fn count(self) -> usize {
        self.near + self.references * (self.around + 1)
    }

    /// Reads the taps of `N` packets, from the one that `neighbours` points at. `bases` gets the
    /// mean of W and N. A tap of the plane itself is a neighbour minus that mean, and a tap of a
    /// reference is its pixel minus a neighbour.
    #[inline(always)]
    pub fn read<const N: usize>(
        self,
        neighbours: &Neighbours,
        bases: &mut [Floats; N],
        taps: &mut [[Floats; N]],
    ) {
        let (cells, length) = (&neighbours.cells, N * LANES);
        let near = |index| neighbours.values.span(cells.near(index), length);
        let (west, north) = (near(WEST), near(NORTH));
        fill(bases, |index| (west[index] + north[index]) * 0.5);
        let (bases, (own, mut rest)) = (bases.as_flattened(), taps.split_at_mut(self.near));
        // W is left out: since the base is the mean of W and N, its tap would be minus that of N.
        for (tap, neighbour) in own.iter_mut().zip(1..=MAX_NEAR) {
            let values = near(neighbour);
            fill(tap, |index| values[index] - bases[index]);
        }
        for reference in &neighbours.references {
            let taps;
            (taps, rest) = rest.split_at_mut(self.around + 1);
            let (centres, errors) = (
                reference.values.span(cells.own(), length),
                reference.errors.span(cells.own(), length),
            );
            fill(&mut taps[0], |index| errors[index]);
            for (neighbour, tap) in taps[1..].iter_mut().enumerate() {
                let values = reference.values.span(cells.around(neighbour), length);
                fill(tap, |index| centres[index] - values[index]);
            }
        }
    }
}

/// The experts whose predictions are blended. There is at least one.
#[derive(Clone, Debug)]
pub struct Predictor {
    pub taps: Taps,
    /// The coefficients of the linear experts.
    pub experts: Vec<Vec<i32>>,
    /// Whether the median predictor of JPEG-LS is one more expert. It is exact along a sharp edge.
    pub has_median: bool,
    /// Whether the prediction is replaced by W or N, whichever is nearer to it. That suits images
    /// that use only a coarse set of values.
    pub snaps: bool,
}

impl Predictor {
    /// The median predictor alone.
    pub fn median(references: usize) -> Self {
        Self {
            taps: Taps { near: 0, around: 0, references },
            experts: Vec::new(),
            has_median: true,
            snaps: false,
        }
    }

    pub fn is_linear(&self) -> bool {
        !self.experts.is_empty()
    }

    /// Writes the predictor, or reads it into a `self` made by [`Predictor::median`].
    pub fn code(&mut self, coder: &mut impl Coder) {
        let mut code_count =
            |count: usize, most: usize| coder.uniform(count as u32, most as u32 + 1) as usize;
        let experts = code_count(self.experts.len(), MAX_EXPERTS);
        if experts == 0 {
            return;
        }
        self.taps.near = code_count(self.taps.near, MAX_NEAR);
        self.taps.around = code_count(self.taps.around, AROUND.len());
        self.has_median = coder.flag(self.has_median);
        self.snaps = coder.flag(self.snaps);
        self.experts.resize(experts, vec![0; self.taps.count()]);
        let mut sizes: [Numbers; 2] = Default::default();
        for (tap, coefficient) in
            self.experts.iter_mut().flat_map(|expert| expert.iter_mut().enumerate())
        {
            *coefficient =
                sizes[usize::from(tap < 5)].code_signed(coder, *coefficient, MAX_COEFFICIENT);
        }
    }
}
