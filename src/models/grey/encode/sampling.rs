//! Samples the pixels of a slice run under one model, chooses the alphabet, and grows the tree.

use super::symbols::{Token, Tokenizer, Tokens, choose_alphabet};
use crate::census::Census;
use crate::census::encode::{Draw, Growth, Histogram, Sample, SplitPenalty, draw_bits, grow};
use crate::coding::math::log2;
use crate::models::grey::context::{
    FEATURES, Feature, Packet, PacketContext, PlaneModel, PlaneSlice, ScanInfo, Visitor, scan,
};
use crate::models::grey::tree::{Alphabet, PlaneHeader, feature_space};
use crate::vector::LANES;

/// The limits on growing a tree: the features that it may test, and the number of samples.
#[derive(Clone, Copy)]
pub struct TreeBudget {
    pub features: &'static [Feature],
    pub samples: usize,
    pub growth: Growth,
    /// The expected share of pixels outside the flat packets that are skipped.
    pub busy: f32,
}

impl TreeBudget {
    fn visited(self, info: ScanInfo) -> usize {
        (info.pixels() as f32 * self.busy) as usize
    }
}

/// A sampled pixel: its features and its symbol.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct PixelSample {
    features: [u8; FEATURES.len()],
    symbol: u8,
}

impl Sample for PixelSample {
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
        // With four features at a time, their histograms stay in the L1 cache and their offsets in
        // registers.
        let (fours, rest) = starts.as_chunks::<4>();
        for block in samples.chunks(1024) {
            fours.iter().for_each(|&four| tally_some(block, four, alphabet, &mut histogram.cells));
            rest.iter().for_each(|&one| tally_some(block, [one], alphabet, &mut histogram.cells));
        }
    }
}

/// Adds `samples` to the histograms of `N` features, each given as its number and its first cell.
#[inline(always)]
fn tally_some<const N: usize>(
    samples: &[PixelSample],
    starts: [(usize, usize); N],
    alphabet: usize,
    cells: &mut [u32],
) {
    let starts = starts.map(|(feature, start)| (feature.min(FEATURES.len() - 1), start));
    for sample in samples {
        for (feature, start) in starts {
            cells[start + usize::from(sample.features[feature]) * alphabet + sample.symbol()] += 1;
        }
    }
}

/// A header whose tree is not yet pruned, with the samples that the tree was grown from.
pub struct GrownTree {
    pub header: PlaneHeader,
    sampler: Sampler,
    symbols: Alphabet,
}

impl GrownTree {
    /// The estimated size of the scanned pixels, with their counts and tree, in bits.
    pub fn bits(&self) -> f64 {
        let Sampler { samples, stride, flat_packets, .. } = &self.sampler;
        let (mut census, mut raw_bits) =
            (Census::new(self.header.tree.clone(), self.symbols.count()), 0);
        for sample in samples {
            census.count(
                self.header.tree.descend(0, |feature| Some(sample.feature(feature))),
                sample.symbol(),
            );
            raw_bits += u64::from(self.symbols.raw_bits[sample.symbol()]);
        }
        let mut pruned = census.prune(SplitPenalty::BREAK_EVEN);
        let root_bits: f32 =
            pruned.census.root_counts().iter().map(|&count| log2(count as f32 + 1.0)).sum();
        (pruned.bits + raw_bits as f64) * *stride as f64
            + draw_bits(flat_packets)
            + f64::from(root_bits)
    }
}

/// Scans a slice run with `model`, and completes its header from a sample of the pixels.
pub fn grow_tree(
    info: ScanInfo,
    slices: &mut [PlaneSlice],
    model: PlaneModel,
    budget: TreeBudget,
) -> GrownTree {
    let features: Vec<Feature> =
        budget.features.iter().copied().filter(|&feature| model.informs(feature, info)).collect();
    let expected = budget.visited(info);
    let stride = (expected / budget.samples).max(1);
    let capacity = expected / stride + 1;
    let mut sampler = Sampler {
        samples: Vec::with_capacity(capacity),
        tokens: Vec::with_capacity(capacity),
        stride,
        next: 0,
        flat_packets: [0; 2],
    };
    scan(info, &model, &features, slices, &mut sampler);
    let (samples, tokens) = (&mut sampler.samples, std::mem::take(&mut sampler.tokens));

    let spec = choose_alphabet(&tokens, info.max_value, model.match_orders != 0);
    let symbols = Alphabet::new(&spec, model.match_orders != 0, info.max_value);
    let tokenizer = Tokenizer::new(&symbols, info.max_value);
    samples
        .iter_mut()
        .zip(tokens)
        .for_each(|(sample, token)| sample.symbol = tokenizer.symbol(token));
    // Leave out the symbols and features that the samples lack, which makes growing quicker.
    let mut feature_space = feature_space(info, &symbols);
    feature_space.max_nodes = Draw::MAX_NODES;
    feature_space.alphabet =
        (samples.iter().map(PixelSample::symbol).max().unwrap_or(0) + 1).next_multiple_of(LANES);
    for (levels, feature) in feature_space.levels.iter_mut().zip(FEATURES) {
        *levels = if features.contains(&feature) { *levels } else { 1 };
    }
    let tree = grow(&mut [samples, &mut []], &feature_space, budget.growth);
    GrownTree { header: PlaneHeader { model, spec, tree }, sampler, symbols }
}

/// The visitor that keeps every `stride`th pixel.
struct Sampler {
    samples: Vec<PixelSample>,
    /// The value of each sample. It becomes a symbol once the alphabet is chosen.
    tokens: Vec<Token>,
    stride: usize,
    /// The next pixel to take, counted from the start of the packet.
    next: usize,
    /// How many flat packets equalled their prediction, and how many did not.
    flat_packets: [u32; 2],
}

impl Visitor for Sampler {
    #[inline(always)]
    fn stays_flat(&mut self, packet: &Packet, values: &[i32; LANES]) -> bool {
        let stays = packet.is_as_predicted(values);
        self.flat_packets[usize::from(!stays)] += 1;
        stays
    }

    #[inline(always)]
    fn packet(&mut self, packet: &Packet, _: &PacketContext, values: &mut [i32; LANES]) {
        let tokens = Tokens::new(packet, values);
        while self.next < packet.count {
            let mut features = [0; FEATURES.len()];
            features
                .iter_mut()
                .zip(&packet.features)
                .for_each(|(level, levels)| *level = levels[self.next % LANES]);
            self.samples.push(PixelSample { features, symbol: 0 });
            self.tokens.push(tokens.lane(self.next));
            self.next += self.stride;
        }
        self.next -= packet.count;
    }
}

impl PlaneModel {
    /// Whether a feature can vary under this model. A constant one is not worth measuring.
    fn informs(&self, feature: Feature, info: ScanInfo) -> bool {
        let has_matches = self.match_orders != 0;
        match feature {
            Feature::Fraction => self.predictor.is_linear(),
            Feature::Spread => {
                self.predictor.experts.len() + usize::from(self.predictor.has_median) > 1
            }
            Feature::ReferenceError | Feature::ReferenceActivity | Feature::ReferenceRepeats => {
                info.reference_count() > 0
            }
            Feature::Slice => info.slice_count > 1,
            _ => (feature as u8) < Feature::MatchOrder as u8 || has_matches,
        }
    }
}
