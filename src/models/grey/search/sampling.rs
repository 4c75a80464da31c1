//! The encoder's study of a plane under one model: samples it, picks the alphabet, grows the tree.

use super::tokens::{Token, Tokenizer, Tokens};
use crate::census::search::{Draw, Growth, Histogram, Sample, grow};
use crate::coding::math::log2;
use crate::models::grey::context::{
    Context, FEATURES, Feature, Packet, Plane, PlaneInfo, PlaneModel, Visitor, scan,
};
use crate::models::grey::tree::{
    Alphabet, AlphabetSpec, MAX_LITERALS, MAX_SPIKES, PlaneHeader, SMALL, bin_bits, feature_space,
};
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
    token: Token,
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

pub fn grow_tree(
    info: PlaneInfo,
    plane: &mut Plane,
    model: PlaneModel,
    budget: Budget,
) -> PlaneHeader {
    let features: Vec<Feature> =
        budget.features.iter().copied().filter(|&feature| model.informs(feature, info)).collect();
    // Most packets of a drawn plane are flat, and give no samples.
    let expected = info.front.pixels() / if model.match_orders == 0 { 1 } else { 4 };
    let mut sampler = Sampler {
        samples: Vec::with_capacity(budget.samples.min(expected)),
        stride: (expected / budget.samples).max(1),
        next: 0,
    };
    scan(info, &model, &features, plane, &mut sampler);
    let mut samples = sampler.samples;

    let spec = choose_alphabet(&samples, info.max_value, model.match_orders != 0);
    let symbols = Alphabet::new(&spec, model.match_orders != 0, info.max_value);
    let tokenizer = Tokenizer::new(&symbols, info.max_value);
    samples.iter_mut().for_each(|sample| sample.symbol = tokenizer.name(sample.token));
    // The grower need not look at symbols and features that the samples do not have.
    let mut feature_space = feature_space(info, &symbols);
    feature_space.max_nodes = Draw::MAX_NODES;
    feature_space.alphabet =
        (samples.iter().map(Pixel::symbol).max().unwrap_or(0) + 1).next_multiple_of(LANES);
    for (levels, feature) in feature_space.levels.iter_mut().zip(FEATURES) {
        *levels = if features.contains(&feature) { *levels } else { 1 };
    }
    let tree = grow(&mut [&mut samples, &mut []], &feature_space, budget.growth);
    PlaneHeader { model, spec, tree }
}

/// Gives symbols of their own to the values, and then the residuals, that stand out.
fn choose_alphabet(samples: &[Pixel], max_value: u16, has_candidates: bool) -> AlphabetSpec {
    let unmatched =
        || samples.iter().map(|sample| sample.token).filter(|token| token.candidate == u8::MAX);
    let mut sizes = vec![0u32; (usize::from(max_value) + 1).next_power_of_two()];
    unmatched().for_each(|token| sizes[token.residual.unsigned_abs() as usize] += 1);

    let mut literals = Vec::new();
    if has_candidates {
        // What each value would save by being named outright, were nothing else known.
        let mut counts = vec![0u32; usize::from(max_value) + 1];
        unmatched().for_each(|token| counts[usize::from(token.value)] += 1);
        let mut savings = vec![0.0; counts.len()];
        for Token { value, residual, .. } in unmatched() {
            let as_residual = sizes[residual.unsigned_abs() as usize] as f32 * 0.5;
            savings[usize::from(value)] +=
                log2(counts[usize::from(value)] as f32 / as_residual) - 0.5;
        }
        literals = best_few(savings, MAX_LITERALS);
        unmatched()
            .filter(|token| literals.binary_search(&token.value).is_ok())
            .for_each(|token| sizes[token.residual.unsigned_abs() as usize] -= 1);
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
    AlphabetSpec { spikes: best_few(savings, MAX_SPIKES), literals }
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
    /// The next pixel to take, counted from the start of the packet.
    next: usize,
}

impl Visitor for Sampler {
    #[inline(always)]
    fn packet(&mut self, packet: &Packet, _: &Context, values: &mut [i32; LANES]) {
        let token = Tokens::new(packet, values);
        while self.next < packet.count {
            let mut features = [0; FEATURES.len()];
            features
                .iter_mut()
                .zip(&packet.features)
                .for_each(|(level, levels)| *level = levels[self.next % LANES]);
            self.samples.push(Pixel { features, token: token.lane(self.next), symbol: 0 });
            self.next += self.stride;
        }
        self.next -= packet.count;
    }
}

impl PlaneModel {
    /// Whether a feature can vary under this model.
    fn informs(&self, feature: Feature, info: PlaneInfo) -> bool {
        match feature {
            Feature::Fraction => self.predictor.is_linear(),
            Feature::Spread => self.predictor.is_blend(),
            Feature::ReferenceError | Feature::ReferenceActivity => !info.references.is_empty(),
            _ => (feature as u8) < Feature::MatchOrder as u8 || self.match_orders != 0,
        }
    }
}
