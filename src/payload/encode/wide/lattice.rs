//! Looks for a step of which nearly all floats are integer multiples.

use super::survey::{Survey, size_bits};
use crate::payload::encode::spread;
use crate::payload::wide::lattice::Lattice;
use crate::payload::wide::number::{SampleFormat, low_mask};

/// Integers up to this size are exact in a double, with a spare bit for rounding.
const LARGEST: f64 = (1u64 << 51) as f64;
/// The number of samples on which a candidate step is first screened.
const HELD_OUT: usize = 128;
/// Roughly the cost in bits of a correction's position and length.
const CORRECTION_BITS: f32 = 10.0;
/// The bits per sample that a step must save. Some step always fits, as all floats are multiples of
/// the smallest unit among them.
const LEAST_SAVING: f32 = 1.5;

impl Lattice {
    fn with(factor: f64, divides: bool) -> Self {
        Self { factor, divides, ..Self::default() }
    }

    /// The integer nearest to a sample, if it is not too large.
    #[inline]
    fn integer(&self, sample: u64, format: SampleFormat) -> Option<i64> {
        let value = format.value(sample);
        let steps = if self.divides { value * self.factor } else { value / self.factor };
        (steps.abs() < LARGEST).then(|| (steps + 0.5f64.copysign(steps)) as i64)
    }

    fn holds(&self, sample: u64, format: SampleFormat) -> bool {
        self.integer(sample, format).is_some_and(|integer| self.sample(integer, format) == sample)
    }

    /// About how many bits a sample saves.
    fn saving(&self, sample: u64, format: SampleFormat) -> f32 {
        match self.integer(sample, format).filter(|&integer| self.sample(integer, format) == sample)
        {
            Some(integer) => {
                size_bits(
                    format.difference(self.sample(integer + 1, format), sample).unsigned_abs(),
                ) - 1.0
            }
            None => -CORRECTION_BITS,
        }
    }
}

/// The lattice that saves most, and the integer of each sample.
pub fn find_lattice(survey: &Survey) -> Option<(Lattice, Vec<u64>)> {
    let format = survey.format;
    let mut seen =
        Vec::from_iter(survey.ordinary_places().into_iter().map(|at| survey.samples[at]));
    seen.retain(|&sample| sample != 0);
    let held_out = Vec::from_iter(spread(0..seen.len(), HELD_OUT).map(|index| seen[index]));
    let (mut best, mut most) = (None, LEAST_SAVING * seen.len() as f32);
    for lattice in candidates(&seen, &held_out, format) {
        let saving =
            |samples: &[u64]| samples.iter().map(|&sample| lattice.saving(sample, format)).sum();
        let held = held_out.iter().filter(|&&sample| lattice.holds(sample, format)).count();
        // Only a candidate that passes the screening is measured on the whole survey, which tells
        // nearly equal steps apart.
        if 8 * held >= 7 * held_out.len()
            && saving(&held_out) > LEAST_SAVING * held_out.len() as f32
        {
            let saving: f32 = saving(&seen);
            if saving > most {
                (best, most) = (Some(lattice), saving);
            }
        }
    }
    best.map(|lattice| integers(lattice, survey))
}

/// The steps worth trying: powers of two and of ten, and floats near the approximate common
/// divisor.
fn candidates(seen: &[u64], held_out: &[u64], format: SampleFormat) -> Vec<Lattice> {
    let last_bit = |&sample: &u64| {
        let is_power_of_two = sample & low_mask(format.fraction_bits()) == 0;
        let without = if is_power_of_two { 0 } else { sample & (sample - 1) };
        (format.value(sample) - format.value(without)).abs()
    };
    let mut last_bits = Vec::from_iter(held_out.iter().map(last_bit));
    last_bits.sort_unstable_by(f64::total_cmp);
    let mut steps = Vec::from_iter(
        [0, 1, 4].iter().filter_map(|&share| last_bits.get(share * held_out.len() / 32)).copied(),
    );
    let mut divisors = Vec::from_iter((1..=9).map(|power| f64::from(10u32.pow(power))));
    if let Some(step) = common_divisor(seen, format) {
        let near = |format: SampleFormat| {
            (-1..=1).map(move |ranks| format.value(format.offset(format.nearest(step), ranks)))
        };
        steps.extend(near(SampleFormat::DOUBLE).chain(near(SampleFormat::SINGLE)));
        steps.extend(format!("{step:.5e}").parse::<f64>());
        divisors.push((1.0 / step).round());
    }
    steps.extend(
        divisors.iter().flat_map(|divisor| [1.0 / divisor, (1.0 / *divisor as f32).into()]),
    );
    let all = steps
        .iter()
        .map(|&step| Lattice::with(step, false))
        .chain(divisors.iter().map(|&divisor| Lattice::with(divisor, true)));
    all.filter(|lattice| lattice.factor.is_finite() && lattice.factor > 0.0).collect()
}

/// An approximate greatest common divisor: the smallest gap between magnitudes, refined against
/// ever larger multiples.
fn common_divisor(seen: &[u64], format: SampleFormat) -> Option<f64> {
    let mut sizes = Vec::from_iter(seen.iter().map(|&sample| format.value(sample).abs()));
    sizes.sort_unstable_by(f64::total_cmp);
    sizes.dedup();
    let gaps = sizes.windows(2).map(|pair| pair[1] - pair[0]);
    let mut multiples = Vec::from_iter(
        gaps.chain(sizes.iter().flat_map(|&size| [size, size - sizes[0]]))
            .filter(|&size| size > 0.0),
    );
    multiples.sort_unstable_by(f64::total_cmp);
    let mut step = *multiples.first()?;
    // A least-squares line through zero, so that no one sample's rounding throws the step off.
    let (mut products, mut squares) = (0.0, 0.0);
    for multiple in multiples {
        let count = (multiple / step).round();
        (products, squares) = (products + count * multiple, squares + count * count);
        step = products / squares;
    }
    // For doubles, one division is more accurate than the sums.
    let largest = *sizes.last()?;
    Some(if format == SampleFormat::DOUBLE { largest / (largest / step).round() } else { step })
        .filter(|step| step.is_normal())
}

/// The integer of each sample. Frequent samples off the lattice become its named samples, and any
/// other sample without an integer takes that of the previous one.
fn integers(mut lattice: Lattice, survey: &Survey) -> (Lattice, Vec<u64>) {
    let format = survey.format;
    let named = Vec::from_iter(
        survey.frequent.iter().copied().filter(|&sample| !lattice.holds(sample, format)),
    );
    let (mut last, mut least) = (0, i64::MAX);
    let integer = |sample: &u64| {
        if let Some(integer) = lattice.integer(*sample, format).filter(|_| !named.contains(sample))
        {
            (last, least) = (integer, least.min(integer));
        }
        last.cast_unsigned()
    };
    let mut integers = Vec::from_iter(survey.samples.iter().map(integer));
    lattice.first_named = least - 1;
    for (place, name) in named.iter().enumerate() {
        let places = integers.iter_mut().zip(survey.samples).filter(|(_, sample)| *sample == name);
        places.for_each(|(integer, _)| {
            *integer = (lattice.first_named - place as i64).cast_unsigned()
        });
    }
    (Lattice { named, ..lattice }, integers)
}
