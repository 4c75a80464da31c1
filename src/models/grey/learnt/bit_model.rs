//! Codes one binary decision about a pixel by logistic mixing, and learns from the answer.
//!
//! The mixers' inputs are the log-odds of each curve, corrections for the curves' bias in 16
//! contexts, the votes of the neighbours, and the running counts of 24 contexts.

use super::decision::{Decision, HALVING, Pixel};
use super::repeats::{REPEAT_INPUTS, RepeatModel};
use super::subblocks::SUBBLOCKS;
use crate::coding::math::{bound, log2, nearest, squash};
use crate::models::grey::context::{NONE, ScanInfo};
use crate::models::mixing::{AnyCoder, BiasCounts, LINE, MixerSet, RunningCounts, code_bit, hash};
use crate::vector::{Aligned, LANES, lanes, lanes_above};
use crate::version::Capability;
use std::ops::Range;

/// The contexts with running counts: the exact neighbourhoods, and eight coarser ones.
const COUNTED: usize = SUBBLOCKS + 8;
/// Where each group of inputs starts. The first group has one input for each curve.
const BIASES: usize = LANES;
const MIXTURE: usize = 2 * LANES;
const COUNTS: usize = 3 * LANES;
const INPUTS: usize = COUNTS + 2 * COUNTED;
const ALL_INPUTS: usize = INPUTS + REPEAT_INPUTS;
/// Each mixer but the first has this many sets of weights for each kind of decision.
const SETS: usize = 32;
/// If the curves give log-odds beyond this, the mixers are skipped to save time. The decision is
/// then coded by how often such curves have been wrong.
const SURE: f32 = 5.0;

/// The adaptive state that is shared by all the decisions of a slice run.
pub struct BitModel {
    counts: RunningCounts<COUNTED>,
    biases: BiasCounts<LANES>,
    mixers: MixerSet<INPUTS, 5>,
    /// The extra model of a plane with matches, and wider mixers that replace `mixers`.
    pub repeats: Option<(RepeatModel, MixerSet<ALL_INPUTS, 7>)>,
    /// For each rounded magnitude of log-odds: how many sure decisions were wrong, and how many
    /// there were.
    when_sure: [[f32; 2]; 20],
}

/// log₂ of the ratio of two probabilities, kept finite.
#[inline(always)]
fn log_odds(yes: f32, no: f32) -> f32 {
    const FLOOR: f32 = 2e-6;
    log2((yes.abs() + FLOOR) / (no.abs() + FLOOR))
}

/// Rounds `value`, and clamps it to `0..=most`.
#[inline(always)]
fn level(value: f32, most: usize) -> usize {
    nearest(bound(value, 0.0, most as f32)) as usize
}

impl BitModel {
    /// `recur` says whether exact neighbourhoods recur often enough to be counted.
    pub fn new(info: ScanInfo, has_matches: bool, recur: bool) -> Self {
        let size_bits = (info.pixels().ilog2() + 5).min(20);
        let weights: [f32; INPUTS] = std::array::from_fn(|input| match input {
            BIASES..MIXTURE => 0.05,
            MIXTURE if has_matches => 0.3,
            MIXTURE => 0.9,
            COUNTS.. if has_matches => 0.04,
            _ => 0.0,
        });
        let repeats = (has_matches && info.version.has(Capability::RepeatModel)).then(|| {
            let weights =
                std::array::from_fn(|input| if input < COUNTS { weights[input] } else { 0.015 });
            let sets = std::array::from_fn(|member| if member == 0 { 3 } else { 3 * SETS });
            (RepeatModel::new(size_bits), MixerSet::new(sets, weights).with_rates(0.0005, 0.0005))
        });
        Self {
            repeats,
            counts: RunningCounts::new(if recur { size_bits + 1 } else { 3 }),
            biases: BiasCounts::new(size_bits),
            mixers: MixerSet::new([3, 3 * SETS, 3 * SETS, 3 * SETS, 3 * SETS], weights),
            when_sure: std::array::from_fn(|bits| [1.0, (1 << bits) as f32]),
        }
    }

    /// Codes the `answer` to a decision, which a reader ignores, and returns the answer.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut AnyCoder,
        pixel: &Pixel,
        decision: &Decision,
        answer: bool,
    ) -> bool {
        let Decision { kind, yes_shares, no_shares, .. } = decision;
        let (yes, no) = (pixel.curves.mixture(yes_shares), pixel.curves.mixture(no_shares));
        let of_curves = log_odds(yes, no);
        let mixture = match &pixel.shifts {
            Some(shifts) => {
                let gain = shifts.gain(&decision.yes);
                log_odds(yes + gain, no + shifts.gain(&decision.open) - gain)
            }
            None => of_curves,
        };
        let has_candidate = pixel.candidates.values[0] != NONE;
        if !has_candidate && mixture.abs() > SURE {
            return self.code_sure(coder, mixture, answer);
        }
        // The width of the open range relative to the expected error, on a logarithmic scale.
        let fineness = level(2.0 * (decision.depth() as f32 - log2(pixel.scale)) + 4.0, 16);
        self.aim(pixel, decision, fineness as u64);

        let (Aligned(inputs), expected) = (&mut Aligned([0.0; ALL_INPUTS]), squash(of_curves));
        inputs[..LANES].copy_from_slice(&lanes(|lane| {
            bound(log_odds(yes_shares[lane], no_shares[lane]) - of_curves, -4.0, 4.0) * 0.5
        }));
        inputs[MIXTURE..][..2].copy_from_slice(&[mixture, 0.5]);
        inputs[COUNTS - 2] = of_curves - mixture;
        add_neighbour_inputs(pixel, decision, expected, &mut inputs[MIXTURE + 2..]);
        self.biases.predict(&mut inputs[BIASES..]);
        let has_counts = pixel.contexts.subblocks.is_some();
        if has_counts {
            self.counts.predict(&mut inputs[COUNTS..]);
        }
        let familiar = if has_counts { self.counts.familiar() } else { decision.depth() };

        let strength = if *kind == HALVING {
            fineness
        } else {
            pixel.candidates.strength[*kind] as usize / 16
        };
        let activity = if has_candidate {
            pixel.candidates.miss_rate
        } else {
            2 * level(2.0 * log2(pixel.scale) + 4.0, 15) + usize::from(decision.depth() > 1)
        };
        let first = kind * SETS;
        let sets = [
            *kind,
            first + strength,
            first + level(mixture * 1.5 + 15.5, SETS - 1),
            first + familiar,
            first + activity,
        ];
        let answer = if let Some((repeats, mixers)) = &mut self.repeats {
            let more = repeats.predict(pixel, decision, &mut inputs[INPUTS..]);
            let sets = std::array::from_fn(|member| {
                sets.get(member).copied().unwrap_or_else(|| first + more[member - sets.len()])
            });
            let answer = mixers.code(coder, sets, inputs, answer);
            repeats.update(answer);
            answer
        } else {
            self.mixers.code(
                coder,
                sets,
                &inputs[..if has_counts { INPUTS } else { COUNTS }],
                answer,
            )
        };
        self.biases.update(answer, expected);
        if has_counts {
            self.counts.update(answer);
        }
        answer
    }

    /// Codes whether the curves' sure answer is wrong, and returns the answer.
    #[inline(always)]
    fn code_sure(&mut self, coder: &mut AnyCoder, mixture: f32, answer: bool) -> bool {
        let [wrong, all] = &mut self.when_sure[level(mixture.abs(), 19)];
        let is_wrong = code_bit(coder, answer != (mixture > 0.0), *wrong / *all);
        (*wrong, *all) = (*wrong + f32::from(u8::from(is_wrong)), *all + 1.0);
        if *all > 1e6 {
            (*wrong, *all) = (*wrong * 0.5 + 0.1, *all * 0.5);
        }
        is_wrong != (mixture > 0.0)
    }

    /// Hashes the contexts of a decision, and prefetches their slots in `biases` and `counts`.
    #[inline(always)]
    fn aim(&mut self, pixel: &Pixel, decision: &Decision, fineness: u64) {
        let (Pixel { contexts, candidates, .. }, &Decision { kind, ref open, ref yes, .. }) =
            (pixel, decision);
        let depth = decision.depth();
        // The contexts of three consecutive halvings share a cache line, which saves two misses in
        // three.
        let (line, slot) = if kind == HALVING {
            let top = depth.next_multiple_of(3);
            (
                hash(top as u64, ((open.start >> top) as u64) << 8),
                ((open.start as u64 % (1 << top)) | 1 << top) >> depth,
            )
        } else {
            (hash(kind as u64, (yes.start as u64) << 8), 0)
        };
        // An `exact` key is for this very range of values. An `alike` key is for any decision of
        // the same kind and depth.
        let exact = |context: u64| hash(line, context) / LINE * LINE + slot;
        let sort = hash((kind * 32 + depth) as u64, 0);
        let alike = |context: u64| hash(sort, context);
        let from = |anchor: usize| (yes.start - contexts.anchors[anchor]) as u64;
        let off_centre =
            level((yes.start as f32 - 0.5 - pixel.centre) / pixel.scale * 2.0 + 12.0, 24) as u64;
        let (excluded, closest) =
            (decision.sides(&candidates.values), decision.sides(&contexts.near[0][..6]));

        let mut keys = [0; LANES];
        for (key, &area) in keys.iter_mut().zip(&contexts.areas) {
            *key = exact(area);
        }
        for (anchor, key) in keys[9..14].iter_mut().enumerate() {
            *key = alike(from(anchor));
        }
        keys[14] = hash(contexts.leaf << 16 | (kind as u64) << 13 | fineness << 8, off_centre);
        keys[15] = alike(closest << 8 | excluded);
        self.biases.aim(&keys);

        let Some(subblocks) = &contexts.subblocks else { return };
        let mut keys = [0; COUNTED];
        for (key, &subblock) in keys.iter_mut().zip(subblocks.as_flattened()) {
            *key = exact(subblock);
        }
        let [west, north, north_west, ..] = contexts.near[0];
        keys[SUBBLOCKS..].copy_from_slice(&[
            alike(contexts.leaf << 8 | if kind == HALVING { off_centre } else { 0 }),
            alike(candidates.strength[0] << 16 | candidates.strength[1] << 8 | excluded),
            alike(candidates.strength[kind % 2] << 16 | candidates.misses << 8 | excluded),
            alike(decision.sides(&contexts.near[0][..12]) << 8 | excluded),
            alike(closest << 8 | candidates.strength[0]),
            alike(from(4)),
            alike(from(0) ^ ((north - north_west) as u64) << 32),
            alike(from(1) ^ ((west - north_west) as u64) << 32),
        ]);
        self.counts.aim(&keys);
    }
}

/// Fills `inputs` with how the neighbours and the matches would answer the decision, relative to
/// the probability of yes that the curves `expected`.
#[inline(always)]
fn add_neighbour_inputs(pixel: &Pixel, decision: &Decision, expected: f32, inputs: &mut [f32]) {
    for (near, inputs) in pixel.contexts.near.iter().zip(inputs.chunks_exact_mut(3)) {
        let (agreeing, all) =
            (count_within(near, &decision.yes), count_within(near, &decision.open));
        inputs[0] = (agreeing - all * expected) / (all * expected * (1.0 - expected) + 1.0);
        inputs[1] = log2((agreeing + 0.4) / (all - agreeing + 0.4));
        inputs[2] = f32::from(u8::from(all == agreeing)) - f32::from(u8::from(agreeing == 0.0));
    }
    for (input, &value) in inputs[6..]
        .iter_mut()
        .zip(pixel.candidates.values.iter().chain(&pixel.contexts.near[0][..4]))
    {
        *input = [0.0, -1.0, 1.0][decision.side(value) as usize];
    }
}

#[inline(always)]
fn count_within(values: &[i32; LANES], range: &Range<i32>) -> f32 {
    (lanes_above(values, range.start - 1) & !lanes_above(values, range.end - 1)).count_ones() as f32
}
