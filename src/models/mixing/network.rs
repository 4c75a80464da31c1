//! A small neural network that learns online, one example at a time, by stochastic gradient
//! descent. It finds interactions between inputs that the counts of single contexts miss.
//!
//! It has two hidden layers of clipped ReLUs, and always starts from the same pseudo-random
//! weights.

use super::table::hash;
use crate::coding::math::bound;
use crate::vector::{Aligned, LANES, add_scaled, dot, lanes, turn_by_turn};

/// The sizes of the hidden layers.
const FIRST: usize = 64;
const SECOND: usize = 32;
/// After this many updates, the learning rate is halfway from its initial value to its final one.
const HALFWAY: f32 = 20_000.0;

/// The inputs of a layer that are not zero, as indices and values. Only their weights are read or
/// updated.
#[derive(Default)]
pub struct SparseInputs(Vec<(usize, f32)>);

impl SparseInputs {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline(always)]
    pub fn push(&mut self, index: usize, value: f32) {
        self.0.push((index, value));
    }

    /// Replaces the inputs with the ReLUs of `sums`, and a last input of 1 for the bias.
    #[inline(always)]
    fn rectify<const N: usize>(&mut self, sums: &[f32; N]) {
        self.0.resize(N + 1, (0, 0.0));
        let mut count = 0;
        for (index, &sum) in sums.iter().enumerate() {
            self.0[count] = (index, bound(sum, 0.0, 64.0));
            count += usize::from(sum > 1e-6);
        }
        self.0[count] = (N, 1.0);
        self.0.truncate(count + 1);
    }
}

struct Layer<const N: usize> {
    /// For each input, its weight in each of the `N` units.
    rows: Vec<Aligned<[f32; N]>>,
    inputs: SparseInputs,
}

impl<const N: usize> Layer<N> {
    fn new(inputs: usize, spread: f32) -> Self {
        let weight = |input: usize, unit: usize| {
            ((hash(hash(N as u64, (input as u64) << 8), unit as u64) >> 48) as f32 / 32768.0 - 1.0)
                * spread
        };
        Self {
            rows: (0..inputs)
                .map(|input| Aligned(std::array::from_fn(|unit| weight(input, unit))))
                .collect(),
            inputs: SparseInputs::default(),
        }
    }

    #[inline(always)]
    fn sums(&self) -> [f32; N] {
        let mut sums = [0.0; N];
        for &(index, value) in &self.inputs.0 {
            turn_by_turn();
            let row = &self.rows[index].0;
            for unit in 0..N {
                sums[unit] += value * row[unit];
            }
        }
        sums
    }

    #[inline(always)]
    fn learn(&mut self, steps: &[f32; N]) {
        for &(index, value) in &self.inputs.0 {
            add_scaled(&mut self.rows[index].0, value, steps);
        }
    }

    /// Updates the weights, and backpropagates: returns the steps of the `M` units in the layer
    /// below.
    #[inline(always)]
    fn learn_and_pass_down<const M: usize>(&mut self, steps: &[f32; N]) -> [f32; M] {
        let mut below = [0.0; M];
        for &(index, _) in &self.inputs.0[..self.inputs.0.len() - 1] {
            below[index] = dot(&self.rows[index].0, steps);
        }
        self.learn(steps);
        below
    }
}

/// For each example, fill [`Network::inputs`], and call [`Network::outputs`] and then
/// [`Network::learn`].
pub struct Network {
    first: Layer<FIRST>,
    second: Layer<SECOND>,
    last: Layer<LANES>,
    /// The initial and the final learning rate.
    rates: (f32, f32),
    updates: f32,
}

impl Network {
    pub fn new(inputs: usize, rates: (f32, f32)) -> Self {
        Self {
            first: Layer::new(inputs, 0.2),
            second: Layer::new(FIRST + 1, 0.2),
            last: Layer::new(SECOND + 1, 0.1),
            rates,
            updates: 0.0,
        }
    }

    #[inline(always)]
    pub fn inputs(&mut self) -> &mut SparseInputs {
        &mut self.first.inputs
    }

    #[inline(always)]
    pub fn outputs(&mut self) -> [f32; LANES] {
        self.second.inputs.rectify(&self.first.sums());
        self.last.inputs.rectify(&self.second.sums());
        self.last.sums()
    }

    /// Updates the weights so that the last outputs would move a little along `gradients`.
    #[inline(always)]
    pub fn learn(&mut self, gradients: [f32; LANES]) {
        let (initial, settled) = self.rates;
        let rate = settled + (initial - settled) * HALFWAY / (HALFWAY + self.updates);
        self.updates += 1.0;
        let steps = Aligned(lanes(|lane| gradients[lane] * rate));
        let steps = Aligned(self.last.learn_and_pass_down(&steps.0));
        let steps = Aligned(self.second.learn_and_pass_down(&steps.0));
        self.first.learn(&steps.0);
    }
}
