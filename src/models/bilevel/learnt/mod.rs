//! Codes a patch set by context mixing, for `--best`.
//!
//! Adaptive counts for the tree's leaf and for 23 other contexts (`subblocks`) are mixed with the
//! output of a small neural network that sees the whole window, much as in PAQ. Encoder and decoder
//! run the same code. Start at [`code_learnt`].

mod subblocks;

use super::context::{
    BITS, BYTES, CORNER, Chunk, PLACE, PatchSet, ROW, SCORE, SCORE_LEVELS, Template, Visitor,
    Window,
};
use super::tree::{Classifier, PatchSetHeader};
use crate::census::NodeId;
use crate::coding::math::{bound, nearest, squash};
use crate::coding::{Coder, Damaged};
use crate::models::accounts::{Area, BitAccounts};
use crate::models::glyphs::Book;
use crate::models::mixing::{LearntRuns, MixerSet, Network, RunningCounts};
use crate::models::report::CostItem;
use crate::vector::{Aligned, LANES, lanes, vectorised};
use subblocks::{SUBBLOCKS, Subblocks};

const CONTEXTS: usize = SUBBLOCKS + 1;
const INPUTS: usize = 2 * CONTEXTS + LANES;

/// Writes a patch set whose header is `known`, or reads one.
pub fn code_learnt(
    coder: &mut impl Coder,
    accounts: &mut BitAccounts,
    book: &mut Book,
    patch_set: &PatchSet,
    known: Option<&PatchSetHeader>,
) -> Result<(), Damaged> {
    let header = PatchSetHeader::code_tree(coder, accounts, known)?;
    let pixels: usize = patch_set.patches(book).map(|patch| patch.width() * patch.height()).sum();
    let weights = std::array::from_fn(|input| match input.checked_sub(2 * CONTEXTS) {
        None => 0.012,
        Some(0) => 0.5,
        Some(_) => 0.0,
    });
    let mut learner = Learner {
        coder,
        accounts,
        classifier: header.classifier(patch_set),
        subblocks: Subblocks::of(patch_set.kind),
        counts: RunningCounts::new((pixels.max(1).ilog2() + 4).min(23)),
        network: Network::new(BITS + 2, (0.03, 0.006)),
        mixers: MixerSet::new([1, 32, 256, 256, CONTEXTS + 1, 256], weights),
        flat: LearntRuns::default(),
    };
    patch_set.scan(book, &header.weights, &mut learner);
    Ok(())
}

struct Learner<'a, C> {
    coder: &'a mut C,
    accounts: &'a mut BitAccounts,
    classifier: Classifier,
    subblocks: Subblocks,
    counts: RunningCounts<CONTEXTS>,
    network: Network,
    mixers: MixerSet<INPUTS, 6>,
    /// The adaptive model of flat runs.
    flat: LearntRuns,
}

impl<C: Coder> Learner<'_, C> {
    /// The log-odds of the pixel: the score, plus the network's correction to it.
    #[inline(always)]
    fn run_network(&mut self, window: &Window, score: f32) -> f32 {
        let inputs = self.network.inputs();
        inputs.clear();
        for (first, word) in (0..).step_by(32).zip(window.0[..BYTES].as_chunks::<4>().0) {
            let mut rest = u32::from_le_bytes(*word);
            while rest != 0 {
                inputs.push(first + rest.trailing_zeros() as usize, 1.0);
                rest &= rest - 1;
            }
        }
        inputs.push(BITS, score * 0.25);
        inputs.push(BITS + 1, 1.0);
        bound(score + self.network.outputs()[0], -16.0, 16.0)
    }

    #[inline(never)]
    fn code_pixel(&mut self, window: &Window, leaf: NodeId, pixel: bool) -> bool {
        vectorised(
            #[inline(always)]
            || {
                let mut names = [leaf.into(); CONTEXTS];
                self.subblocks.name(window, &mut names);
                let Aligned(inputs) = &mut Aligned([0.0; INPUTS]);
                self.counts.aim(&names);
                let score = (f32::from(window.0[SCORE]) - f32::from(SCORE_LEVELS - 1) / 2.0) / 3.0;
                let log_odds = self.run_network(window, score);
                self.counts.predict(inputs);
                inputs[2 * CONTEXTS..][..3].copy_from_slice(&[log_odds, score, 1.0]);

                let confidence = nearest(log_odds + 15.5).clamp(0, 31) as usize;
                let [corner, place, row] =
                    [CORNER, PLACE, ROW].map(|byte| usize::from(window.0[byte]));
                let pixel = self.mixers.code(
                    self.coder,
                    [0, confidence, corner, place, self.counts.familiar(), row],
                    inputs,
                    pixel,
                );

                self.counts.update(pixel);
                let error = f32::from(u8::from(pixel)) - squash(log_odds);
                // Most pixels are predicted almost exactly, and skipping their updates saves time.
                if error.abs() > 0.004 {
                    self.network.learn(lanes(|lane| if lane == 0 { error } else { 0.0 }));
                }
                pixel
            },
        )
    }
}

impl<C: Coder> Visitor for Learner<'_, C> {
    fn turn_to(&mut self, page: usize) {
        self.accounts.select(page);
    }

    #[inline(always)]
    fn chunk(&mut self, chunk: Chunk<impl Template>) -> u8 {
        chunk.visit_slowly(&mut |context, pixel| {
            let pixel = self.code_pixel(&context.window(), self.classifier.leaf(context), pixel);
            self.accounts.charge_at(self.coder, CostItem::Pixels, || context.area());
            pixel
        })
    }

    fn flat_run(&mut self, blank: usize, at: Area) -> usize {
        let blank = self.flat.draw(self.coder, blank as u32, at.width as u32) as usize;
        self.accounts.charge_at(self.coder, CostItem::Pixels, || Area {
            width: at.width.min(blank + 1),
            ..at
        });
        blank
    }
}
