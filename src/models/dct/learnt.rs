//! `--best`: running counts in place of sent ones, corrected by a network that learns as it goes.
//!
//! A residual is coded as binary decisions: zero or not, its sign, and its size in unary. The
//! log-odds of each are those of its class's running count, plus a bias for the frequency, plus an
//! output of the network. Residuals that are nearly sure to be zero go by their counts alone.

use super::census::builtin_chances;
use super::inputs::{INPUTS, Inputs};
use super::side::{MOST_COMPONENTS, Side};
use super::symbols::{CLASSES, ESCAPE, LEVELS, raw_bits};
use super::visitor::{Diagonal, Draws};
use super::wavefront::each_lane;
use super::zigzag::frequencies_on;
use crate::coding::math::{squash, stretch};
use crate::coding::{Coder, Flags, Numbers};
use crate::models::mixing::{PacketNetwork, code_bit};
use crate::vector::{Aligned, FloatLanes, LANES, vectorised};

/// The decisions are: whether the residual is not zero, whether it has the less likely sign, and for
/// each sign, whether its size lies beyond each of these many bins.
const BINS: usize = 7;
const DECISIONS: usize = 2 + 2 * BINS;

/// The residual that each decision ends at if its bit is clear, where a bin has one size.
const RESIDUALS: [i32; DECISIONS] = [0, 0, 1, 2, 3, 4, 5, 6, 7, -1, -2, -3, -4, -5, -6, -7];
/// The sizes of coefficients that have a leaning of their own. The last stands for all others.
const SIZES: usize = 32;

/// From this level on, a bin has two sizes, and twice as many with each octave.
const FIRST_BINNED: usize = 25;

/// The running share of set bits at one decision.
#[derive(Clone, Copy)]
struct Count {
    share: f32,
    seen: f32,
    /// Those of the share, kept only where the network is asked.
    log_odds: f32,
}

impl Count {
    #[inline(always)]
    fn update(&mut self, bit: bool) {
        self.seen = (self.seen + 1.0).min(2048.0);
        self.share = (self.share + (f32::from(bit) - self.share) / self.seen).max(1e-6);
    }
}

fn bin_bits(class: usize) -> u32 {
    (class % LEVELS + 3).saturating_sub(FIRST_BINNED) as u32 / 3
}

/// The counts that the built-in chances of a class stand for.
fn first_counts(class: usize) -> [Count; DECISIONS] {
    let mut sums = [[1e-6; 2]; DECISIONS];
    for (symbol, chance) in builtin_chances(class).iter().enumerate().take(ESCAPE.into()) {
        let bits = raw_bits(class as u16);
        // Where low bits are raw, a symbol has residuals of both signs.
        for folded in [0, bits.min(1)].map(|low| (symbol as u32) << bits | low) {
            walk(folded, bin_bits(class), |decision, bit| {
                sums[decision][usize::from(bit)] += chance;
                bit
            });
        }
    }
    sums.map(|[clear, set]| set / (clear + set)).map(|share| Count {
        share,
        seen: 256.0,
        log_odds: stretch(share),
    })
}

/// Goes through the decisions of a folded residual. Unless it is zero, returns whether it has the less
/// likely sign, and its bin, which is `BINS` for all beyond.
#[inline(always)]
fn walk(
    folded: u32,
    bin_bits: u32,
    mut decide: impl FnMut(usize, bool) -> bool,
) -> Option<(bool, usize)> {
    if !decide(0, folded != 0) {
        return None;
    }
    let (is_second, bin) =
        (decide(1, folded.is_multiple_of(2)), (folded.saturating_sub(1) / 2) >> bin_bits);
    let first = 2 + BINS * usize::from(is_second);
    let mut passed = 0;
    while passed < BINS && decide(first + passed, bin as usize > passed) {
        passed += 1;
    }
    Some((is_second, passed))
}

/// The network, and the cases that it is to look at next.
struct Corrector {
    network: PacketNetwork,
    batch: Box<Aligned<[FloatLanes; INPUTS]>>,
    batches: u32,
}

impl Corrector {
    /// Below this level the network is not asked. It rises in a large group, to save time.
    fn first_level(&self) -> usize {
        8 + (self.batches / 8192).min(5) as usize
    }

    #[inline(never)]
    fn outputs(&mut self) -> [Aligned<FloatLanes>; DECISIONS] {
        vectorised(
            #[inline(always)]
            || self.network.outputs(&self.batch.0),
        )
    }

    /// Learning takes twice as long as asking, so in time it leaves out some batches.
    #[inline(never)]
    fn learn(&mut self, gradients: &[Aligned<FloatLanes>; DECISIONS]) {
        self.batches += 1;
        if self.batches.is_multiple_of((1 + self.batches / 16384).min(5)) {
            vectorised(
                #[inline(always)]
                || self.network.learn(gradients),
            );
        }
    }
}

pub struct Learnt<C> {
    pub side: Side<C>,
    inputs: Inputs,
    corrector: Corrector,
    /// For each class, of the first component and of the others.
    counts: Vec<[Count; DECISIONS]>,
    /// For each component, frequency and octave of the scale.
    biases: Vec<[f32; DECISIONS]>,
    /// For each component, frequency and size of the coefficient.
    leanings: Vec<[f32; SIZES]>,
    /// For each octave of the scale: how far a size lies past the bins, and its top bit in each bin.
    excesses: [Numbers; LEVELS / 3 + 1],
    upper_halves: [[Flags; BINS + 1]; LEVELS / 3 + 1],
}

impl<C: Coder> Learnt<C> {
    pub fn new(side: Side<C>) -> Self {
        Self {
            side,
            inputs: Inputs::new(),
            corrector: Corrector {
                network: PacketNetwork::with_units(INPUTS, [32, 16]),
                batch: Box::new(Aligned([[0.0; LANES]; INPUTS])),
                batches: 0,
            },
            counts: (0..CLASSES).map(first_counts).collect::<Vec<_>>().repeat(2),
            biases: vec![[0.0; DECISIONS]; MOST_COMPONENTS * 64 * (LEVELS / 3 + 1)],
            leanings: vec![[0.0; SIZES]; MOST_COMPONENTS * 64],
            excesses: Default::default(),
            upper_halves: Default::default(),
        }
    }

    pub fn code(&mut self, diagonal: &Diagonal, draws: &mut Draws) {
        let first_level = self.corrector.first_level();
        let (mut cases, mut count) = ([(0, 0); 8 * LANES], 0);
        for slot in 0..frequencies_on(diagonal.number).len() {
            for lane in each_lane(diagonal.drawn) {
                if usize::from(draws.classes[slot][lane]) % LEVELS >= first_level {
                    (cases[count], count) = ((slot, lane), count + 1);
                } else {
                    self.code_residual(diagonal, draws, (slot, lane), None);
                }
            }
        }
        if count > 0 {
            self.inputs.gather(diagonal, draws);
        }
        for cases in cases[..count].chunks(LANES) {
            for (place, &(slot, lane)) in cases.iter().enumerate() {
                for (input, all) in
                    self.corrector.batch.0.iter_mut().zip(&self.inputs.vectors[slot])
                {
                    input[place] = all.0[lane % LANES];
                }
            }
            let (outputs, mut gradients) =
                (self.corrector.outputs(), [Aligned([0.0; LANES]); DECISIONS]);
            for (place, &case) in cases.iter().enumerate() {
                self.code_residual(diagonal, draws, case, Some((&outputs, &mut gradients, place)));
            }
            self.corrector.learn(&gradients);
        }
        self.inputs.enter(diagonal, draws);
    }

    #[inline(always)]
    fn code_residual(
        &mut self,
        diagonal: &Diagonal,
        draws: &mut Draws,
        (slot, lane): (usize, usize),
        mut correction: Option<Correction>,
    ) {
        let (class, folded) =
            (usize::from(draws.classes[slot][lane]), u32::from(draws.folded[slot][lane]));
        let (component, octave, bits) =
            (diagonal.place.component, class % LEVELS / 3, bin_bits(class));
        let frequency = frequencies_on(diagonal.number).start + slot;
        let counts = &mut self.counts[component.min(1) * CLASSES + class];
        let biases = &mut self.biases[(component * 64 + frequency) * (LEVELS / 3 + 1) + octave];
        let coder = &mut self.side.coder;
        // A size of coefficient may be rare or common at a frequency, as after an earlier compression.
        let leanings = &mut self.leanings[component * 64 + frequency];
        let (centre, sign) = (
            i32::from(draws.centres[slot][lane] as i16),
            i32::from(draws.is_turned[slot][lane] as i16 | 1),
        );
        let at_stake = |decision: usize| match decision {
            _ if bits > 0 || decision == 1 => SIZES - 1,
            _ => ((centre + sign * RESIDUALS[decision]).unsigned_abs() as usize).min(SIZES - 1),
        };
        let found = walk(
            folded,
            bits,
            #[inline(always)]
            |decision, bit| {
                let count = &mut counts[decision];
                let Some((outputs, gradients, place)) = &mut correction else {
                    let bit = code_bit(coder, bit, count.share);
                    count.update(bit);
                    return bit;
                };
                let leaning = &mut leanings[at_stake(decision)];
                let chance = squash(
                    count.log_odds + biases[decision] + *leaning + outputs[decision].0[*place],
                );
                let bit = code_bit(coder, bit, chance);
                let miss = f32::from(bit) - chance;
                gradients[decision].0[*place] = miss;
                biases[decision] += miss * 0.015;
                *leaning += miss * 0.025;
                count.update(bit);
                count.log_odds = stretch(count.share);
                bit
            },
        );
        draws.folded[slot][lane] = found.map_or(0, |(is_second, bin)| {
            let size = folded.saturating_sub(1) / 2;
            let mut coded = bin as u32;
            if bin == BINS {
                coded += self.excesses[octave].code(
                    coder,
                    (size >> bits).saturating_sub(coded),
                    1 << 15,
                );
            }
            if let Some(low) = bits.checked_sub(1) {
                let is_upper = self.upper_halves[octave][bin].code(coder, size >> low & 1 != 0);
                coded = (2 * coded + u32::from(is_upper)) << low
                    | coder.raw(size & ((1 << low) - 1), low);
            }
            (2 * coded + 1 + u32::from(is_second)) as u16
        });
        self.side.charge(diagonal.place, 1 << lane);
    }
}

/// The network's outputs for a batch, the gradients that go back, and a case's place in both.
type Correction<'a> =
    (&'a [Aligned<FloatLanes>; DECISIONS], &'a mut [Aligned<FloatLanes>; DECISIONS], usize);
