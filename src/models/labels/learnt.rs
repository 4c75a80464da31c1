//! Codes a volume by context mixing, for `--best`. Adaptive counts in 16 hashed contexts of growing
//! radius are mixed with the output of a small neural network that sees the whole window.

use super::decision::{BITS, CHANGE, Decision, KINDS, ORDER, OTHERS, POSITION, Position, Window};
use super::escape::Escapes;
use super::neighbours::{Mode, Neighbourhood, PLANAR, STACKED, STRIP};
use super::scan::{Visitor, Volume};
use crate::coding::Coder;
use crate::coding::math::{bound, nearest, squash};
use crate::models::accounts::BitAccounts;
use crate::models::mixing::{LearntRuns, MixerSet, Network, RunningCounts, hash};
use crate::vector::{Aligned, LANES, lanes, vectorised};

const CONTEXTS: usize = 16;
const INPUTS: usize = 2 * CONTEXTS + LANES;

/// For each context, the squared radius of its neighbours in the current slice and in the previous
/// two. A negative radius takes none.
type Radii = [[isize; 3]; CONTEXTS];

#[rustfmt::skip]
const PLANAR_RADII: Radii = [
    [2, -1, -1], [5, -1, -1], [2, -1, -1], [5, -1, -1], [5, -1, -1], [10, -1, -1],
    [1, -1, -1], [4, -1, -1], [9, -1, -1], [13, -1, -1], [18, -1, -1], [26, -1, -1],
    [40, -1, -1], [65, -1, -1], [125, -1, -1], [400, -1, -1],
];
#[rustfmt::skip]
const STACKED_RADII: Radii = [
    [2, 1, -1], [2, 1, 0], [2, 1, 0], [2, 2, 0], [1, 0, 0], [4, 2, 1],
    [5, -1, -1], [13, -1, -1], [2, 2, -1], [5, 2, 1], [5, 5, -1], [2, 2, 2],
    [5, 5, 2], [10, 8, -1], [10, 10, 5], [64, 64, 64],
];

/// The set of the neighbours that lie within `radii`.
fn within(neighbourhood: &Neighbourhood, radii: [isize; 3]) -> u128 {
    let is_within = |index: &usize| {
        let strip = neighbourhood.strips[index / STRIP];
        (strip.right + (index % STRIP) as isize).pow(2) + strip.down.pow(2)
            <= radii[strip.slices_back]
    };
    (0..128).filter(is_within).fold(0, |set, index| set | 1 << index)
}

/// Writes the `known` slices, or reads and returns the slices if none are given.
pub fn code_learnt(
    coder: &mut impl Coder,
    accounts: &mut BitAccounts,
    volume: &Volume,
    known: &[&[u16]],
) -> Vec<Vec<u16>> {
    let pixels = volume.width * volume.height * volume.modes.len();
    let weights = std::array::from_fn(|input| match input.checked_sub(2 * CONTEXTS) {
        None => 0.04,
        Some(0) => 0.3,
        Some(_) => 0.0,
    });
    let mut learner = Learner {
        coder,
        accounts,
        subblocks: [
            PLANAR_RADII.map(|radii| within(&PLANAR, radii)),
            STACKED_RADII.map(|radii| within(&STACKED, radii)),
        ],
        counts: RunningCounts::new((pixels.ilog2() + 2).clamp(12, 22)),
        networks: [(); 2].map(|()| Network::new(BITS + KINDS, (0.02, 0.004))),
        mixers: MixerSet::new([KINDS, 32, KINDS * (CONTEXTS + 1), 256], weights),
        flat: Default::default(),
        escapes: Escapes::new(volume.background, volume.max_label),
    };
    volume.scan(known, &mut learner)
}

struct Learner<'a, C> {
    coder: &'a mut C,
    accounts: &'a mut BitAccounts,
    /// `subblocks`, `networks` and `flat` each have one entry for planar slices and one for stacked
    /// ones.
    subblocks: [[u128; CONTEXTS]; 2],
    networks: [Network; 2],
    flat: [LearntRuns; 2],
    counts: RunningCounts<CONTEXTS>,
    mixers: MixerSet<INPUTS, 4>,
    escapes: Escapes,
}

/// The hash of each context. The first six include another feature besides their neighbours.
#[inline(always)]
fn names(subblocks: &[u128; CONTEXTS], decision: &Decision, window: &Window) -> [u64; CONTEXTS] {
    let Position { x, y, z } = decision.at;
    let byte = |index: usize| u64::from(window.0[index]);
    let extras = [
        decision.label.into(),
        byte(POSITION) & 0x15,
        byte(ORDER) << 8 | byte(OTHERS),
        byte(CHANGE),
        ((x / 8) as u64) << 32 | (y / 8) as u64,
        z as u64,
    ];
    let mut names = [0; CONTEXTS];
    for (index, (name, subblock)) in names.iter_mut().zip(subblocks).enumerate() {
        let equal = decision.equal & subblock;
        let start = hash(decision.kind() as u64, extras.get(index).map_or(0, |extra| extra << 2));
        *name = hash(hash(start, equal as u64), (equal >> 64) as u64);
    }
    names
}

/// Runs the network, and returns its log-odds. To keep the inputs sparse, only the unusual
/// neighbours are fed in: those that lack a first candidate, or have a later one.
#[inline(always)]
fn consult(network: &mut Network, decision: &Decision, window: &Window) -> f32 {
    let inputs = network.inputs();
    inputs.clear();
    let (mut unusual, value) =
        if decision.turn == 0 { (!decision.equal, 1.0) } else { (decision.equal, -1.0) };
    while unusual != 0 {
        inputs.push(unusual.trailing_zeros() as usize, value);
        unusual &= unusual - 1;
    }
    let mut rest = u32::from_le_bytes([ORDER, OTHERS, POSITION, CHANGE].map(|byte| window.0[byte]));
    while rest != 0 {
        inputs.push(8 * ORDER + rest.trailing_zeros() as usize, 1.0);
        rest &= rest - 1;
    }
    inputs.push(BITS + decision.kind(), 1.0);
    bound(network.outputs()[0], -16.0, 16.0)
}

impl<C: Coder> Visitor for Learner<'_, C> {
    fn run(&mut self, mode: Mode, at: Position, length: usize, same: usize) -> usize {
        let runs = &mut self.flat[usize::from(mode == Mode::Stacked)];
        let same = runs.draw(self.coder, same as u32, length as u32) as usize;
        at.charge(self.accounts, self.coder, length.min(same + 1));
        same
    }

    fn answer(&mut self, decision: &Decision, is_label: bool) -> bool {
        let is_label = vectorised(
            #[inline(always)]
            || {
                let (window, kind) = (decision.window(), decision.kind());
                self.counts.aim(&names(&self.subblocks[kind / 2], decision, &window));
                let network = &mut self.networks[kind / 2];
                let opinion = consult(network, decision, &window);
                let Aligned(inputs) = &mut Aligned([0.0; INPUTS]);
                self.counts.predict(inputs);
                inputs[2 * CONTEXTS..][..2].copy_from_slice(&[opinion, 1.0]);
                let sets = [
                    kind,
                    nearest(opinion + 15.5).clamp(0, 31) as usize,
                    KINDS * self.counts.familiar() + kind,
                    window.0[CHANGE].into(),
                ];
                let is_label = self.mixers.code(self.coder, sets, inputs, is_label);
                self.counts.update(is_label);
                let error = f32::from(u8::from(is_label)) - squash(opinion);
                // Most decisions are predicted almost exactly, and skipping their updates saves
                // time.
                if error.abs() > 0.004 {
                    network.learn(lanes(|lane| if lane == 0 { error } else { 0.0 }));
                }
                is_label
            },
        );
        decision.at.charge(self.accounts, self.coder, 1);
        is_label
    }

    fn escape(&mut self, at: Position, label: u16) -> u16 {
        let label = self.escapes.code(self.coder, label);
        at.charge(self.accounts, self.coder, 1);
        label
    }
}
