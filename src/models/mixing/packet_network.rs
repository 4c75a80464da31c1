//! A small neural network that learns online from minibatches of 16 examples, one in each lane.
//!
//! It has two hidden layers of clipped ReLUs, and always starts from the same pseudo-random
//! weights. It uses RMSProp, whose cost for each weight is affordable since it is paid once a
//! minibatch.

use super::table::hash;
use crate::coding::math::{bound, rough_inverse_root};
use crate::vector::{Aligned, LANES, lanes, turn_by_turn, whole};

/// One number for each example, or for each of 16 consecutive units.
type Vector = Aligned<[f32; LANES]>;

/// How many sums are kept in registers at once. Every layer's number of inputs is a multiple of it.
const BLOCK: usize = 4;

/// Four linear combinations of the same vectors. Each term is a vector, and its factor in each sum.
#[inline(always)]
fn combine<'a>(terms: impl Iterator<Item = (&'a Vector, [f32; BLOCK])>) -> [Vector; BLOCK] {
    let [mut first, mut second, mut third, mut fourth] = [[0.0; LANES]; BLOCK];
    for (Aligned(vector), factors) in terms {
        turn_by_turn();
        first = lanes(|lane| first[lane] + factors[0] * vector[lane]);
        second = lanes(|lane| second[lane] + factors[1] * vector[lane]);
        third = lanes(|lane| third[lane] + factors[2] * vector[lane]);
        fourth = lanes(|lane| fourth[lane] + factors[3] * vector[lane]);
    }
    [Aligned(first), Aligned(second), Aligned(third), Aligned(fourth)]
}

struct Layer {
    inputs: Vec<Vector>,
    /// For each group of 16 units, their weights from each input.
    weights: Vec<Vector>,
    /// RMSProp's mean squared gradient of each weight.
    energies: Vec<Vector>,
}

impl Layer {
    fn new(inputs: usize, units: usize, spread: f32) -> Self {
        let weight = |index: usize, lane: usize| {
            let key = hash(hash(units as u64, (index as u64) << 8), lane as u64);
            ((key >> 48) as f32 / 32768.0 - 1.0) * spread
        };
        let count = inputs * units / LANES;
        Self {
            inputs: vec![Vector::default(); inputs],
            weights: (0..count).map(|index| Aligned(lanes(|lane| weight(index, lane)))).collect(),
            energies: vec![Aligned([1.0; LANES]); count],
        }
    }

    #[inline(always)]
    fn forward(&self, sums: &mut [Vector]) {
        for (sums, weights) in sums.chunks_mut(LANES).zip(self.weights.chunks(self.inputs.len())) {
            for (block, sums) in sums.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                let factors =
                    weights.iter().map(|weights| weights.0.as_chunks().0[block % (LANES / BLOCK)]);
                *sums = combine(self.inputs.iter().zip(factors));
            }
        }
    }

    /// Applies the ReLU to the inputs, in place, and replaces the last with 1 for the bias.
    #[inline(always)]
    fn rectify(&mut self) {
        for Aligned(input) in &mut self.inputs {
            turn_by_turn();
            *input = lanes(|lane| bound(input[lane], 0.0, 64.0));
        }
        self.inputs.last_mut().into_iter().for_each(|bias| bias.0 = [1.0; LANES]);
    }

    /// Backpropagates this layer's `gradients` into those of the layer `below`.
    #[inline(always)]
    fn backward(&self, gradients: &[Vector], below: &mut [Vector]) {
        below.fill(Vector::default());
        for (gradients, weights) in
            gradients.as_chunks::<LANES>().0.iter().zip(self.weights.chunks(self.inputs.len()))
        {
            for (below, weights) in
                below.as_chunks_mut::<BLOCK>().0.iter_mut().zip(weights.as_chunks::<BLOCK>().0)
            {
                let sums =
                    combine(gradients.iter().zip((0..LANES).map(|unit| across(weights, unit))));
                for (Aligned(below), Aligned(sum)) in below.iter_mut().zip(&sums) {
                    *below = lanes(|lane| below[lane] + sum[lane]);
                }
            }
        }
        for (Aligned(below), Aligned(input)) in below.iter_mut().zip(&self.inputs) {
            turn_by_turn();
            let masks = whole(lanes(|lane| -i32::from((input[lane] > 0.0) & (input[lane] < 64.0))));
            *below = lanes(|lane| f32::from_bits(below[lane].to_bits() & masks[lane] as u32));
        }
        below.last_mut().into_iter().for_each(|bias| *bias = Vector::default());
    }

    #[inline(always)]
    fn learn(&mut self, gradients: &[Vector], rate: f32) {
        let count = self.inputs.len();
        for (chunk, gradients) in gradients.as_chunks::<LANES>().0.iter().enumerate() {
            let mut by_case = [Vector::default(); LANES];
            for (case, Aligned(units)) in by_case.iter_mut().enumerate() {
                *units = lanes(|unit| gradients[unit].0[case]);
            }
            for (block, inputs) in self.inputs.as_chunks::<BLOCK>().0.iter().enumerate() {
                let sums = combine(by_case.iter().zip((0..LANES).map(|case| across(inputs, case))));
                let first = chunk * count + block * BLOCK;
                let cells = self.weights[first..first + BLOCK]
                    .iter_mut()
                    .zip(&mut self.energies[first..first + BLOCK]);
                for ((Aligned(weight), Aligned(energy)), Aligned(sum)) in cells.zip(&sums) {
                    turn_by_turn();
                    // The 1e-3 keeps an idle unit's mean from decaying into subnormal numbers,
                    // which are slow.
                    *energy =
                        lanes(|lane| energy[lane] * 0.996 + (sum[lane] * sum[lane] + 1e-3) * 0.004);
                    *weight = lanes(|lane| {
                        weight[lane] + sum[lane] * rate * rough_inverse_root(energy[lane])
                    });
                }
            }
        }
    }
}

/// One lane of each of a block of vectors.
#[inline(always)]
fn across(vectors: &[Vector; BLOCK], lane: usize) -> [f32; BLOCK] {
    [vectors[0].0[lane], vectors[1].0[lane], vectors[2].0[lane], vectors[3].0[lane]]
}

/// For each minibatch, call [`PacketNetwork::outputs`] and then [`PacketNetwork::learn`].
pub struct PacketNetwork {
    layers: [Layer; 3],
    /// Scratch space for the gradients of the two hidden layers.
    gradients: [Vec<Vector>; 2],
    updates: f32,
}

impl PacketNetwork {
    pub fn new(inputs: usize) -> Self {
        Self::with_units(inputs, [64, 32])
    }

    /// With so many units in each hidden layer, which are multiples of 16.
    pub fn with_units(inputs: usize, [first, second]: [usize; 2]) -> Self {
        Self {
            layers: [
                Layer::new(inputs.next_multiple_of(BLOCK), first, 0.15),
                Layer::new(first, second, 0.15),
                Layer::new(second, LANES, 0.05),
            ],
            gradients: [first, second].map(|units| vec![Vector::default(); units]),
            updates: 0.0,
        }
    }

    /// The 16 outputs for each example. `inputs` has one vector for each input.
    #[inline(always)]
    pub fn outputs(&mut self, inputs: &[[f32; LANES]]) -> [Vector; LANES] {
        let ([first, second, last], mut outputs) = (&mut self.layers, [Vector::default(); LANES]);
        first.inputs.iter_mut().zip(inputs).for_each(|(own, input)| own.0 = *input);
        first.forward(&mut second.inputs);
        second.rectify();
        second.forward(&mut last.inputs);
        last.rectify();
        last.forward(&mut outputs);
        outputs
    }

    /// Updates the weights so that the last outputs would move a little along `gradients`.
    #[inline(always)]
    pub fn learn(&mut self, gradients: &[Vector; LANES]) {
        let rate = 0.0004 + 0.0036 * 1500.0 / (1500.0 + self.updates);
        self.updates += 1.0;
        let ([first, second, last], [of_first, of_second]) =
            (&mut self.layers, &mut self.gradients);
        last.backward(gradients, of_second);
        second.backward(of_second, of_first);
        for (layer, gradients) in [(first, &of_first[..]), (second, of_second), (last, gradients)] {
            layer.learn(gradients, rate);
        }
    }
}
