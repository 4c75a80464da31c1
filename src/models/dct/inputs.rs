//! What the network of `--best` is told about a coefficient.
//!
//! It gets the filters' taps as multiples of the scale. It also gets what no linear filter can see:
//! the block's samples as far as they are known go through some curves, and back through the DCT. A
//! sharp edge or a clipped sample fixes the signs of the frequencies that are still to come.

use super::surroundings::{DOWN, Row, cell_of};
use super::visitor::{Diagonal, Draws};
use super::zigzag::{CYCLES, frequencies_on};
use crate::vector::{Floats, Kernel, Words, with_words};

pub const INPUTS: usize = 48;

/// The orthonormal cosines of the DCT, by frequency and sample.
const COSINES: [[f32; 8]; 8] = {
    // Half the cosine of each sixteenth of π.
    const HALVES: [f32; 9] = [0.5, 0.4904, 0.4619, 0.4157, 0.3536, 0.2778, 0.1913, 0.0975, 0.0];
    let (mut cosines, mut place) = ([[HALVES[4]; 8]; 8], 8);
    while place < 64 {
        let angle = place / 8 * (2 * (place % 8) + 1) % 32;
        let angle = if angle > 16 { 32 - angle } else { angle };
        cosines[place / 8][place % 8] = if angle > 8 { -HALVES[16 - angle] } else { HALVES[angle] };
        place += 1;
    }
    cosines
};

const CURVES: usize = 3;

pub struct Inputs {
    /// For each frequency of the diagonal.
    pub vectors: Box<[[Row; INPUTS]; 8]>,
    /// The block's mean sample, and the others less that, from the diagonals so far.
    mean: Row,
    samples: [[Row; 8]; 8],
}

impl Inputs {
    pub fn new() -> Self {
        Self {
            vectors: Box::new([[Row::default(); INPUTS]; 8]),
            mean: Row::default(),
            samples: Default::default(),
        }
    }

    pub fn gather(&mut self, diagonal: &Diagonal, draws: &Draws) {
        with_words(Gather { inputs: self, diagonal, draws });
    }

    /// Adds a coded diagonal to the samples.
    pub fn enter(&mut self, diagonal: &Diagonal, draws: &Draws) {
        with_words(Enter { inputs: self, diagonal, draws });
    }
}

struct Enter<'a> {
    inputs: &'a mut Inputs,
    diagonal: &'a Diagonal<'a>,
    draws: &'a Draws,
}

impl Kernel for Enter<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        let (Self { inputs, diagonal, draws }, splat, load) =
            (self, V::Floats::splat, V::Floats::load);
        for (slot, frequency) in frequencies_on(diagonal.number).enumerate() {
            let (coefficient, [u, v]) =
                (draws.coefficients::<V>(slot).to_floats(), CYCLES[frequency]);
            let quantiser = splat(diagonal.sources.quantisers[frequency]);
            if frequency == 0 {
                inputs.mean.0 =
                    ((coefficient + load(&diagonal.sources.own.dc.0)) * quantiser * splat(0.125))
                        .lanes();
                inputs.samples = Default::default();
                continue;
            }
            for (row, down) in inputs.samples.iter_mut().zip(COSINES[v]) {
                let amplitude = coefficient * quantiser * splat(down);
                for (sample, across) in row.iter_mut().zip(COSINES[u]) {
                    sample.0 = (load(&sample.0) + amplitude * splat(across)).lanes();
                }
            }
        }
    }
}

struct Gather<'a> {
    inputs: &'a mut Inputs,
    diagonal: &'a Diagonal<'a>,
    draws: &'a Draws,
}

impl Inputs {
    /// The samples through each curve, and their mean size. The curves are what clipping to 8 bits
    /// takes away, and the square and the cube, softened and brought back to the samples' unit.
    #[inline(always)]
    fn curves<F: Floats>(&self, least: f32) -> ([[F; CURVES]; 64], F) {
        let (samples, mean) = (self.samples.as_flattened(), F::load(&self.mean.0));
        let mut sum = F::splat(0.0);
        for sample in samples {
            sum = sum + F::load(&sample.0).abs();
        }
        let size = sum * F::splat(1.0 / 64.0) + F::splat(least);
        let (inverse, mut curves) = (F::splat(1.0) / size, [[sum; CURVES]; 64]);
        for (curves, sample) in curves.iter_mut().zip(samples) {
            let sample = F::load(&sample.0);
            let whole = sample + mean;
            let bounded = (sample * inverse).max(F::splat(-3.0)).min(F::splat(3.0));
            *curves = [
                whole - whole.max(F::splat(-128.0)).min(F::splat(127.0)),
                sample * bounded,
                sample * bounded * bounded,
            ];
        }
        (curves, size)
    }
}

#[inline(always)]
fn project<F: Floats>(curves: &[[F; CURVES]; 64], [u, v]: [usize; 2]) -> [F; CURVES] {
    let mut sums = [F::splat(0.0); CURVES];
    for (row, down) in curves.as_chunks::<8>().0.iter().zip(COSINES[v]) {
        for (values, across) in row.iter().zip(COSINES[u]) {
            for (sum, &value) in sums.iter_mut().zip(values) {
                *sum = *sum + value * F::splat(down * across);
            }
        }
    }
    sums
}

/// About log₂ of a positive number.
#[inline(always)]
fn octaves<V: Words>(value: V::Floats) -> V::Floats {
    (V::upper_bits(value) - V::splat(127 << 7)).to_floats() * Floats::splat(1.0 / 128.0)
}

impl Kernel for Gather<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Words>(self) {
        let (Self { inputs, diagonal, draws }, splat, load) =
            (self, V::Floats::splat, V::Floats::load);
        let (sources, frequencies) = (&diagonal.sources, frequencies_on(diagonal.number));
        let (gain, own) = (sources.gain::<V::Floats>(frequencies.start), sources.own);
        if diagonal.number == 0 {
            inputs.mean.0 = (load(&own.dc.0) * splat(sources.quantisers[0] * 0.125)).lanes();
            inputs.samples = Default::default();
        }
        let (curves, size) = inputs.curves::<V::Floats>(sources.quantisers[0] * 0.0625);
        for (slot, frequency) in frequencies.enumerate() {
            let ([u, v], cell, quantiser) =
                (CYCLES[frequency], cell_of(frequency), sources.quantisers[frequency]);
            let (mean, scale) = (load(&draws.means[slot].0), load(&draws.scales[slot].0));
            let unit = splat(1.0 / quantiser) / (scale + splat(0.25));
            let sign = (V::load(&draws.is_turned[slot]) | V::splat(1)).to_floats();

            // The taps keep their numbers. Five more sizes follow them, and five signed values.
            let mut raw = [splat(0.0); 38];
            sources.of_mean(
                frequency,
                #[inline(always)]
                |tap, value| raw[tap] = value,
            );
            sources.of_scale(
                frequency,
                gain,
                #[inline(always)]
                |tap, value| raw[tap] = value,
            );
            let [clipped, square, cube] = project(&curves, [u, v]);
            let fraction =
                (mean - V::load(&draws.centres[slot]).to_floats()) * splat(4.0 * quantiser);
            raw[28..].copy_from_slice(&[
                load(&sources.previous[0][cell].0).abs(),
                load(&own.errors[cell].0).abs(),
                load(&own.above[cell].0).abs(),
                size,
                load(&own.errors[cell - 2].0).abs() + load(&own.errors[cell - 2 * DOWN].0).abs(),
                clipped * splat(4.0),
                square,
                cube * splat(0.5),
                fraction,
                mean * splat(quantiser),
            ]);
            let vectors = &mut inputs.vectors[slot];
            for (place, (vector, value)) in vectors.iter_mut().zip(raw).enumerate() {
                let ratio = value * unit;
                vector.0 = match place {
                    13..33 => octaves::<V>(ratio + splat(0.25)) * splat(0.5),
                    _ => ratio * sign * splat(3.0) / (ratio.abs() + splat(4.0)),
                }
                .lanes();
            }
            let flag = |is_set: bool| if is_set { 1.0 } else { 0.0 };
            let component = diagonal.place.component;
            let constants = [
                1.0,
                u as f32 * 0.4 - 1.0,
                v as f32 * 0.4 - 1.0,
                flag(u == 0),
                flag(v == 0),
                flag(component > 0),
                flag(component > 1),
            ];
            let brightness =
                (load(&inputs.mean.0) * splat(1.0 / 128.0)).max(splat(-2.0)).min(splat(2.0));
            vectors[38].0 = (octaves::<V>(scale) * splat(0.5)).lanes();
            (vectors[39].0, vectors[40].0) = (brightness.lanes(), sign.lanes());
            for (vector, constant) in vectors[41..].iter_mut().zip(constants) {
                vector.0 = splat(constant).lanes();
            }
        }
    }
}
