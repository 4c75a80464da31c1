//! Codes a sheet with counts that are learnt as it goes: those of the tree's leaf, mixed with
//! those of nested subblocks and with a network's view of the whole window.

use super::classifier::Classifier;
use super::model::Model;
use super::scan::{Pen, Stride, Surround};
use super::sheet::Sheet;
use super::subblocks::{SUBBLOCKS, Subblocks};
use super::window::{BITS, BYTES, CORNER, PLACE, ROW, SHADE, SHADE_LEVELS, Window};
use crate::census::{NodeId, RunUrn};
use crate::coding::math::{bound, nearest, squash};
use crate::coding::{Coder, Damaged};
use crate::models::Part;
use crate::models::glyphs::Page;
use crate::models::ledger::{Area, Ledger};
use crate::models::mixing::{Committee, Network, RunningCounts};
use crate::vector::{Aligned, LANES, lanes, vectorised};

const CONTEXTS: usize = SUBBLOCKS + 1;
const INPUTS: usize = 2 * CONTEXTS + LANES;

/// Writes a sheet whose model is `known`, or reads one.
pub fn code(
    coder: &mut impl Coder,
    ledger: &mut Ledger,
    page: &mut Page,
    sheet: Sheet,
    known: Option<&Model>,
) -> Result<(), Damaged> {
    let model = Model::code_classes(coder, ledger, known)?;
    let pixels: usize = sheet.patches(page).map(|patch| patch.width() * patch.height()).sum();
    let weights = std::array::from_fn(|input| match input.checked_sub(2 * CONTEXTS) {
        None => 0.012,
        Some(0) => 0.5,
        Some(_) => 0.0,
    });
    let mut learner = Learner {
        coder,
        ledger,
        classifier: model.classifier(sheet),
        subblocks: Subblocks::of(sheet),
        counts: RunningCounts::new((pixels.max(1).ilog2() + 4).min(23)),
        network: Network::new(BITS + 2, (0.03, 0.006)),
        committee: Committee::new([1, 32, 256, 256, CONTEXTS + 1, 256], weights),
        quiet: RunUrn::default(),
    };
    sheet.scan(page, &model.weights, &mut learner);
    Ok(())
}

struct Learner<'a, C> {
    coder: &'a mut C,
    ledger: &'a mut Ledger,
    classifier: Classifier,
    subblocks: Subblocks,
    counts: RunningCounts<CONTEXTS>,
    network: Network,
    committee: Committee<INPUTS, 6>,
    /// The quiet pixels so far.
    quiet: RunUrn,
}

impl<C: Coder> Learner<'_, C> {
    /// The network's log-odds, as a correction to the shade's.
    #[inline(always)]
    fn consult_network(&mut self, window: &Window, shade: f32) -> f32 {
        let inputs = self.network.inputs();
        inputs.clear();
        for (first, word) in (0..).step_by(32).zip(window.0[..BYTES].as_chunks::<4>().0) {
            let mut rest = u32::from_le_bytes(*word);
            while rest != 0 {
                inputs.push(first + rest.trailing_zeros() as usize, 1.0);
                rest &= rest - 1;
            }
        }
        inputs.push(BITS, shade * 0.25);
        inputs.push(BITS + 1, 1.0);
        bound(shade + self.network.outputs()[0], -16.0, 16.0)
    }

    fn code_pixel(&mut self, window: &Window, leaf: NodeId, pixel: bool) -> bool {
        vectorised(
            #[inline(always)]
            || {
                let mut names = [leaf.into(); CONTEXTS];
                self.subblocks.name(window, &mut names);
                let Aligned(inputs) = &mut Aligned([0.0; INPUTS]);
                self.counts.aim(&names);
                let shade = (f32::from(window.0[SHADE]) - f32::from(SHADE_LEVELS - 1) / 2.0) / 3.0;
                let opinion = self.consult_network(window, shade);
                self.counts.predict(inputs);
                inputs[2 * CONTEXTS..][..3].copy_from_slice(&[opinion, shade, 1.0]);

                let sureness = nearest(opinion + 15.5).clamp(0, 31) as usize;
                let [corner, place, row] =
                    [CORNER, PLACE, ROW].map(|byte| usize::from(window.0[byte]));
                let pixel = self.committee.code(
                    self.coder,
                    [0, sureness, corner, place, self.counts.familiar(), row],
                    inputs,
                    pixel,
                );

                self.counts.update(pixel);
                let error = f32::from(u8::from(pixel)) - squash(opinion);
                // Most pixels are easy, and have nothing to teach.
                if error.abs() > 0.004 {
                    self.network.learn(lanes(|lane| if lane == 0 { error } else { 0.0 }));
                }
                pixel
            },
        )
    }
}

impl<C: Coder> Pen for Learner<'_, C> {
    #[inline(always)]
    fn stride(&mut self, stride: Stride<impl Surround>) -> u8 {
        stride.visit(|sight, pixel| {
            let pixel = self.code_pixel(&sight.window(), self.classifier.leaf(sight), pixel);
            self.ledger.book_at(self.coder, Part::Pixels, || sight.area());
            pixel
        })
    }

    fn quiet_run(&mut self, blank: usize, at: Area) -> usize {
        let RunUrn { ones, total } = self.quiet;
        let length = at.width as u32;
        let blank = RunUrn { ones: ones + 1, total: total + length + 256 }.draw(
            self.coder,
            blank as u32,
            length,
        );
        let (ones, total) = (ones + u32::from(blank < length), total + length.min(blank + 1));
        // Forgetting lets the odds follow the page from margin to picture and back.
        let kept = u32::from(ones >= 32);
        self.quiet = RunUrn { ones: ones >> kept, total: total >> kept };
        self.ledger.book_at(self.coder, Part::Pixels, || Area {
            width: at.width.min(blank as usize + 1),
            ..at
        });
        blank as usize
    }
}
