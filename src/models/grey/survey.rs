//! The encoder's study of a plane under one recipe: samples it, picks the alphabet, grows the tree.

use super::classes::{Classes, vocabulary};
use super::features::{FEATURES, Feature, Sources};
use super::group::Group;
use super::neighbours::Plane;
use super::recipe::{Recipe, Setting};
use super::scan::{Pen, scan};
use super::symbols::{
    MAX_FAVOURITES, MAX_SPIKES, SMALL, Spelling, Spelt, SpeltGroup, Symbols, bin_bits,
};
use crate::census::{Draw, Growth, Histogram, Sample, grow};
use crate::coding::math::log2;
use crate::vector::LANES;

/// How much work the study may take.
#[derive(Clone, Copy)]
pub struct Budget {
    pub features: &'static [Feature],
    pub samples: usize,
    pub growth: Growth,
}

#[derive(Clone, Copy)]
struct Pixel {
    features: [u8; FEATURES.len()],
    spelt: Spelt,
    symbol: u8,
}

impl Sample for Pixel {
    #[inline(always)]
    fn symbol(&self) -> usize {
        self.symbol.into()
    }

    #[inline(always)]
    fn feature(&self, feature: u8) -> u8 {
        self.features[usize::from(feature)]
    }

    fn tally(samples: &[Self], histogram: &mut Histogram) {
        let (starts, alphabet) = (histogram.varying_starts(), histogram.alphabet());
        for sample in samples {
            let cells = &mut histogram.cells[sample.symbol()..];
            for &(feature, start) in &starts {
                cells[start + usize::from(sample.features[feature]) * alphabet] += 1;
            }
        }
    }
}

pub fn survey(setting: Setting, plane: &mut Plane, recipe: Recipe, budget: Budget) -> Classes {
    let features: Vec<Feature> = budget
        .features
        .iter()
        .copied()
        .filter(|&feature| recipe.informs(feature, setting))
        .collect();
    // Most groups of a drawn plane are calm, and give no samples.
    let expected = setting.front.pixels() / if recipe.match_orders == 0 { 1 } else { 4 };
    let mut sampler = Sampler {
        samples: Vec::with_capacity(budget.samples.min(expected)),
        stride: (expected / budget.samples).max(1),
        next: 0,
    };
    scan(setting, &recipe, &features, plane, &mut sampler);
    let mut samples = sampler.samples;

    let spelling = choose_spelling(&samples, setting.max_value, recipe.match_orders != 0);
    let symbols = Symbols::new(&spelling, recipe.match_orders != 0, setting.max_value);
    samples.iter_mut().for_each(|sample| sample.symbol = symbols.name(sample.spelt));
    // The grower need not look at symbols and features that the samples do not have.
    let mut vocabulary = vocabulary(setting, &symbols);
    vocabulary.max_nodes = Draw::MAX_NODES;
    vocabulary.alphabet =
        (samples.iter().map(Pixel::symbol).max().unwrap_or(0) + 1).next_multiple_of(LANES);
    for (levels, feature) in vocabulary.levels.iter_mut().zip(FEATURES) {
        *levels = if features.contains(&feature) { *levels } else { 1 };
    }
    let tree = grow(&mut [&mut samples, &mut []], &vocabulary, budget.growth);
    Classes { recipe, spelling, tree }
}

/// Gives symbols of their own to the values, and then the residuals, that stand out.
fn choose_spelling(samples: &[Pixel], max_value: u16, has_offers: bool) -> Spelling {
    let unoffered =
        || samples.iter().map(|sample| sample.spelt).filter(|spelt| spelt.offer == u8::MAX);
    let mut sizes = vec![0u32; (usize::from(max_value) + 1).next_power_of_two()];
    unoffered().for_each(|spelt| sizes[spelt.residual.unsigned_abs() as usize] += 1);

    let mut favourites = Vec::new();
    if has_offers {
        // What each value would save by being named outright, were nothing else known.
        let mut counts = vec![0u32; usize::from(max_value) + 1];
        unoffered().for_each(|spelt| counts[usize::from(spelt.value)] += 1);
        let mut savings = vec![0.0; counts.len()];
        for Spelt { value, residual, .. } in unoffered() {
            let as_residual = sizes[residual.unsigned_abs() as usize] as f32 * 0.5;
            savings[usize::from(value)] +=
                log2(counts[usize::from(value)] as f32 / as_residual) - 0.5;
        }
        favourites = best_few(savings, MAX_FAVOURITES);
        unoffered()
            .filter(|spelt| favourites.binary_search(&spelt.value).is_ok())
            .for_each(|spelt| sizes[spelt.residual.unsigned_abs() as usize] -= 1);
    }

    let mut savings = vec![0.0; SMALL as usize];
    while savings.len() <= max_value.into() {
        let bin = &sizes[savings.len()..][..1 << bin_bits(savings.len() as u32)];
        let even = bin.iter().sum::<u32>() as f32 / bin.len() as f32;
        savings.extend(
            bin.iter()
                .map(|&count| count as f32 * (log2((count as f32 + 1.0) / (even + 1.0)) - 0.5)),
        );
    }
    Spelling { spikes: best_few(savings, MAX_SPIKES), favourites }
}

/// The places of the largest savings that outweigh the counts of one more symbol, ascending.
fn best_few(savings: Vec<f32>, most: usize) -> Vec<u16> {
    const LEAST_BITS: f32 = 60.0;
    let mut places: Vec<usize> =
        (0..savings.len()).filter(|&place| savings[place] > LEAST_BITS).collect();
    places.sort_by(|&one, &other| savings[other].total_cmp(&savings[one]));
    places.truncate(most);
    places.sort_unstable();
    places.into_iter().map(|place| place as u16).collect()
}

struct Sampler {
    samples: Vec<Pixel>,
    stride: usize,
    /// The next pixel to take, counted from the start of the group.
    next: usize,
}

impl Pen for Sampler {
    #[inline(always)]
    fn group(&mut self, group: &Group, _: &Sources, values: &mut [i32; LANES]) {
        let spelt = SpeltGroup::new(group, values);
        while self.next < group.count {
            let mut features = [0; FEATURES.len()];
            features
                .iter_mut()
                .zip(&group.features)
                .for_each(|(level, levels)| *level = levels[self.next % LANES]);
            self.samples.push(Pixel { features, spelt: spelt.lane(self.next), symbol: 0 });
            self.next += self.stride;
        }
        self.next -= group.count;
    }
}
