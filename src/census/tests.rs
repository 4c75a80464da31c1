use super::bit_urns::BitUrn;
use super::encode::{Draw, Growth, Histogram, Pruned, Sample, SplitPenalty, grow};
use super::send::{code_counts, code_tests};
use super::symbol_urns::{DepletingUrn, DrawReader, FixedUrn, Urn};
use super::tree::{Census, FeatureSpace, NodeId, Test, Tree};
use crate::coding::{Reader, Writer};
use crate::random::Random;
use crate::vector::LANES;

const LEVELS: [u8; 3] = [2, 7, 40];

#[derive(Clone, Copy)]
struct Toy {
    features: [u8; 3],
    symbol: u8,
}

impl Sample for Toy {
    fn symbol(&self) -> usize {
        self.symbol.into()
    }

    fn feature(&self, feature: u8) -> u8 {
        self.features[usize::from(feature)]
    }

    fn tally(samples: &[Self], histogram: &mut Histogram) {
        let alphabet = histogram.alphabet();
        for (feature, start) in histogram.varying_starts() {
            for sample in samples {
                histogram.cells
                    [start + usize::from(sample.features[feature]) * alphabet + sample.symbol()] +=
                    1;
            }
        }
    }
}

/// Grows and prunes a census of seeded samples whose symbols follow `rule`.
fn census_of(
    seed: u64,
    alphabet: usize,
    rule: impl Fn([u8; 3], &mut Random) -> usize,
) -> (FeatureSpace, Pruned, Vec<Draw>) {
    let mut random = Random(seed);
    let toy = |_| {
        let features = LEVELS.map(|levels| random.below(levels.into()) as u8);
        Toy { features, symbol: rule(features, &mut random) as u8 }
    };
    let samples: Vec<Toy> = (0..3000).map(toy).collect();
    let feature_space =
        FeatureSpace { alphabet, levels: LEVELS.to_vec(), max_nodes: Draw::MAX_NODES };
    let growth = Growth {
        penalty: SplitPenalty { least_return: 0.3, bits_per_visit: 0.0 },
        least_samples: 2,
    };
    let tree = grow(&mut [&mut samples.clone()], &feature_space, growth);
    let draw = |toy: &Toy| {
        Draw::new(tree.descend(0, |feature| Some(toy.feature(feature))), toy.symbol.into(), 0)
    };
    let draws: Vec<Draw> = samples.iter().map(draw).collect();
    (feature_space, Census::of_draws(tree, alphabet, &draws).prune(SplitPenalty::BREAK_EVEN), draws)
}

fn noisy_census(seed: u64, alphabet: usize) -> (FeatureSpace, Pruned, Vec<Draw>) {
    census_of(seed, alphabet, |[sign, spread, shift], random| {
        (usize::from(3 * sign + shift / 5) + random.below(1 + usize::from(spread))) * alphabet / 17
    })
}

#[test]
fn growth_finds_the_one_test_that_decides_the_symbol() {
    for alphabet in [2, LANES] {
        let (_, pruned, _) = census_of(1, alphabet, |features, _| usize::from(features[2] > 24));
        assert_eq!(pruned.census.tree.branch(0), Some((Test { feature: 2, threshold: 24 }, 1)));
        assert_eq!(pruned.census.tree.leaves(), 2);
    }
}

#[test]
fn pruning_leaves_no_test_in_pure_noise() {
    let (_, pruned, _) = census_of(2, 2, |_, random| random.below(2));
    assert_eq!(pruned.census.tree.leaves(), 1);
}

#[test]
fn a_tree_and_its_counts_come_back() {
    for (seed, alphabet) in (0..20).zip([2, LANES].into_iter().cycle()) {
        let (feature_space, Pruned { mut census, .. }, _) = noisy_census(seed, alphabet);
        assert!(census.tree.leaves() > 2);
        let mut writer = Writer::default();
        code_tests(&mut writer, &mut census.tree, &feature_space).unwrap();
        code_counts(&mut writer, &mut census).unwrap();

        let bytes = writer.finish();
        let (mut reader, mut tree) = (Reader::new(&bytes), Tree::bare(1));
        code_tests(&mut reader, &mut tree, &feature_space).unwrap();
        let mut read = Census::new(tree, alphabet);
        read.root_counts().copy_from_slice(census.root_counts());
        code_counts(&mut reader, &mut read).unwrap();
        assert_eq!(read, census, "seed {seed}");
    }
}

/// Reads the first `count` of `draws` back, and tells whether that used the urns up.
fn read_back<U: Urn>(bytes: &[u8], pruned: &Pruned, draws: &[Draw], count: usize) -> bool {
    let mut reader =
        DrawReader::<U>::new(&mut Reader::new(bytes), &pruned.census, [0; 256]).unwrap();
    let leaves: Vec<NodeId> =
        draws[..count].iter().map(|draw| pruned.renamed[draw.leaf()]).collect();
    reader.read(&leaves, |index, symbol, _, _| assert_eq!(symbol, draws[index].symbol()));
    reader.is_spent()
}

#[test]
fn draws_come_back_and_use_up_the_counts_only_at_the_end() {
    let (_, pruned, draws) = noisy_census(3, LANES);
    let (mut depleting, mut fixed) = (Writer::default(), Writer::default());
    pruned.write_depleting(&mut depleting, &[0; 256], &draws);
    pruned.write_fixed(&mut fixed, &[0; 256], &draws);
    let (depleting, fixed) = (depleting.finish(), fixed.finish());
    assert!(depleting.len() < fixed.len(), "drawing without replacement saves bits");
    assert!(read_back::<DepletingUrn>(&depleting, &pruned, &draws, draws.len()));
    assert!(!read_back::<DepletingUrn>(&depleting, &pruned, &draws, draws.len() - 1));
    assert!(read_back::<FixedUrn>(&fixed, &pruned, &draws, draws.len()));
}

#[test]
fn drawing_bits_costs_their_index_among_those_with_the_same_counts() {
    let (_, pruned, draws) = noisy_census(4, 2);
    let (mut urns, mut writer) = (BitUrn::for_leaves(&pruned.census), Writer::default());
    let bits =
        draws.iter().map(|draw| (draw.symbol() == 1, usize::from(pruned.renamed[draw.leaf()])));
    writer.chances(bits.map(|(bit, leaf)| (bit, urns[leaf].take(bit))));
    assert!(urns.iter().all(BitUrn::is_empty));

    let leaves = (0..urns.len())
        .filter(|&id| pruned.census.tree.branch(id).is_none())
        .map(|id| pruned.census.counts(id));
    let binomial = |counts: &[u32]| {
        (1..=counts[1]).map(|one| (f64::from(counts[0] + one) / f64::from(one)).log2()).sum::<f64>()
    };
    let index_bits: f64 = leaves.map(binomial).sum();
    assert!((crate::coding::Coder::position(&writer) - index_bits).abs() < 0.01);
}
