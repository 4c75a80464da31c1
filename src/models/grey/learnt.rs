//! Codes a plane with counts that are learnt as it goes.

use super::classes::Classes;
use super::classifier::Classifier;
use super::density::Density;
use super::features::{Feature, Sources};
use super::group::Group;
use super::judge::Judge;
use super::neighbours::Plane;
use super::panel::{BLEND, Panel};
use super::question::{Offers, Pixel, find_value};
use super::recipe::Setting;
use super::scan::{Pen, scan};
use super::subblocks::Surroundings;
use crate::coding::{Coder, Damaged};
use crate::models::Counting;
use crate::models::ledger::Ledger;
use crate::vector::{LANES, vectorised};

/// Writes a plane whose `classes` are known, or reads one.
pub fn code(
    coder: &mut impl Coder,
    ledger: &mut Ledger,
    setting: Setting,
    classes: &mut Classes,
    plane: &mut Plane,
) -> Result<(), Damaged> {
    classes.code(coder, ledger, setting, Counting::Learnt)?;
    let classifier = Classifier::new(&classes.tree);
    let mut features = classifier.features();
    features.extend([Feature::NearMisses, Feature::MissRate, Feature::MatchIsNeighbour]);
    let has_matches = classes.recipe.match_orders != 0;
    let recur = has_matches || classes.recipe.predictor.snaps;
    let mut learner = Learner {
        coder,
        ledger,
        setting,
        classifier,
        panel: Panel::new(setting, classes.recipe.predictor.is_linear()),
        density: Density::new(),
        judge: Judge::new(setting.front.pixels(), has_matches, recur),
        recur,
    };
    scan(setting, &classes.recipe, &features, plane, &mut learner);
    Ok(())
}

struct Learner<'a, C> {
    coder: &'a mut C,
    ledger: &'a mut Ledger,
    setting: Setting<'a>,
    classifier: Classifier,
    panel: Panel,
    density: Density,
    judge: Judge,
    /// Whether exact subblocks recur often enough to be counted.
    recur: bool,
}

impl<C: Coder> Learner<'_, C> {
    #[inline(always)]
    fn code_group(&mut self, group: &Group, sources: &Sources, values: &mut [i32; LANES]) {
        let Setting { front, max_value, .. } = self.setting;
        self.panel.predict(group, sources);
        self.density.start_group(&self.panel, sources, max_value);
        let (leaves, surroundings) =
            (self.classifier.leaves(group), Surroundings::new(sources, self.recur));
        for (lane, value) in values.iter_mut().enumerate().take(group.count) {
            let pixel = Pixel {
                contexts: surroundings.contexts(group, sources, lane, leaves[lane]),
                curves: self.density.curves(&self.panel, lane),
                centre: self.panel.guesses[BLEND][lane],
                scale: self.density.scales[lane],
                offers: sources
                    .matches
                    .map_or(Offers::NONE, |matches| Offers::new(matches, group, lane)),
            };
            *value = find_value(
                &pixel,
                max_value,
                #[inline(always)]
                |question| {
                    self.judge.code(self.coder, &pixel, question, question.yes.contains(value))
                },
            );
            // The curves are for the values that the first match misses.
            if *value != pixel.offers.values[0] {
                self.density.learn(&pixel.curves, lane, *value);
            }
            self.ledger.book_pixel(|_| {
                (front.index(group.diagonal, group.first_row + lane), self.coder.position())
            });
        }
        self.panel.learn(group, sources, values);
    }
}

impl<C: Coder> Pen for Learner<'_, C> {
    /// A kernel of its own, or the scan's would hold a copy of it for each instruction set.
    #[inline(never)]
    fn group(&mut self, group: &Group, sources: &Sources, values: &mut [i32; LANES]) {
        vectorised(
            #[inline(always)]
            || self.code_group(group, sources, values),
        );
    }
}
