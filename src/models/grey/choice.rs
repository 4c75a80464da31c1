//! Chooses the recipe of a plane by measuring, and the work that each effort spends on it.

use super::classes::Classes;
use super::features::{FEATURES, Feature, Feature::*};
use super::fitting::{Ambition, fit};
use super::neighbours::Plane;
use super::predictor::Predictor;
use super::probe::Probe;
use super::scan::{Recipe, Setting};
use super::sent;
use super::survey::{Budget, survey};

use crate::census::{Growth, Thrift};
use crate::coding::Writer;
use crate::models::{Counting, Effort};

/// The kinds of recipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Style {
    /// Linear prediction, for photographs and measurements.
    Smooth,
    /// The same, snapped to a neighbour's value.
    Lattice,
    /// The median predictor and matches, for screens and masks.
    Drawn,
    /// Linear prediction and matches.
    Mixed,
}

/// The styles worth measuring, the likeliest first.
fn styles(probe: &Probe, max_value: u16) -> Vec<Style> {
    // A deep plane is often flat for the most part, and a measurement in the rest.
    let looks_drawn = probe.repeated > 0.2 || probe.flat > if max_value > 255 { 0.95 } else { 0.8 };
    let mut styles = if probe.flat > 0.9 && probe.repeated > 0.2 {
        vec![Style::Drawn]
    } else if looks_drawn {
        vec![Style::Drawn, Style::Mixed, Style::Smooth]
    } else if probe.flat > 0.45 || probe.repeated > 0.05 {
        vec![Style::Smooth, Style::Mixed, Style::Drawn]
    } else {
        vec![Style::Smooth]
    };
    if probe.spikiness > 0.3 && probe.flat < 0.7 {
        styles.insert(usize::from(styles[0] == Style::Drawn), Style::Lattice);
    }
    styles
}

pub fn choose(setting: Setting, plane: &mut Plane, probe: &Probe, effort: Effort) -> Classes {
    let (setting, styles) =
        (Setting { is_guide: false, ..setting }, styles(probe, setting.max_value));
    let mut length = |style| {
        let (mut classes, mut writer) =
            (study(setting, plane, probe, style, &Work::TRIAL), Writer::default());
        let written = sent::write(&mut writer, setting, &mut classes, plane, Counting::Fixed);
        let length = written.map_or(usize::MAX / 2, |()| writer.finish().len());
        // The mixed style is the slowest to decode, so it must win clearly.
        if style == Style::Mixed { length + length / 16 } else { length }
    };
    let is_open = effort != Effort::Fast && styles.len() > 1;
    let measured = styles.iter().copied().filter(|_| is_open).min_by_key(|&style| length(style));
    let work = if effort == Effort::Fast { &Work::QUICK } else { &Work::THOROUGH };
    study(setting, plane, probe, measured.unwrap_or(styles[0]), work)
}

/// How much a study may take, and how much its result may ask of a decoder.
struct Work {
    ambition: Ambition,
    /// A deep plane is mostly noise, where more experts than this gain little.
    deep_experts: usize,
    /// About how many pixels the predictor is fitted to, and the tree is sampled from.
    fitted: usize,
    surveyed: usize,
    budget: Budget,
    /// What differs for a plane with matches.
    match_orders: u8,
    match_calm: u8,
    match_features: &'static [Feature],
}

impl Work {
    const QUICK: Self = Self {
        ambition: Ambition { near: 5, around: 2, experts: 3, rounds: 2, samples: 4_000 },
        deep_experts: 1,
        fitted: 24_000,
        surveyed: 24_000,
        budget: Budget {
            features: &[Activity],
            samples: 8_000,
            growth: Growth {
                thrift: Thrift { least_return: 0.2, bits_per_visit: 0.01 },
                least_samples: 400,
            },
        },
        match_orders: 0b0100,
        match_calm: 15,
        match_features: &[MatchTrust, MatchIsNeighbour, NearMisses],
    };
    const TRIAL: Self = Self {
        surveyed: 100_000,
        budget: Budget { samples: 30_000, ..Self::QUICK.budget },
        match_orders: 0b1011,
        match_features: &[MatchOrder, MatchTrust, MatchIsNeighbour, NearMisses],
        ..Self::QUICK
    };
    const THOROUGH: Self = Self {
        ambition: Ambition { near: 19, around: 10, experts: 8, rounds: 3, samples: 40_000 },
        deep_experts: 4,
        fitted: 190_000,
        surveyed: usize::MAX,
        budget: Budget {
            features: &FEATURES,
            samples: 200_000,
            growth: Growth {
                thrift: Thrift { least_return: 0.9, bits_per_visit: 0.002 },
                least_samples: 16,
            },
        },
        match_orders: 0b1111,
        match_calm: 7,
        match_features: &FEATURES,
    };

    /// A small plane cannot pay for many weights.
    fn ambition_for(&self, setting: Setting) -> Ambition {
        let Ambition { near, around, experts, rounds, samples } = self.ambition;
        let experts = if setting.max_value > 255 { self.deep_experts } else { experts };
        let (experts, near) = (
            experts.min(1 + setting.front.pixels() / 20_000),
            near.min(3 + setting.front.pixels() / 500),
        );
        Ambition {
            near,
            around: around.min(near),
            experts,
            rounds: if experts == 1 { 1 } else { rounds },
            samples,
        }
    }
}

fn study(setting: Setting, plane: &mut Plane, probe: &Probe, style: Style, work: &Work) -> Classes {
    let ambition = work.ambition_for(setting);
    let predictor = match style {
        Style::Drawn => Predictor::median(setting.guides.len()),
        _ => Predictor {
            snaps: style == Style::Lattice,
            ..on_excerpt(setting, plane, work.fitted, |setting, plane| {
                fit(setting, plane, ambition)
            })
        },
    };
    let (recipe, budget, surveyed) = if matches!(style, Style::Drawn | Style::Mixed) {
        let recipe = Recipe { predictor, match_orders: work.match_orders, calm: work.match_calm };
        // Few pixels of such a plane are not calm, and its matches need a long past.
        (
            recipe,
            Budget { features: work.match_features, ..work.budget },
            work.surveyed.saturating_mul(3),
        )
    } else {
        // Photographs have no calm groups to find, but medical images have their backgrounds.
        let calm = u8::from(probe.flat > 0.45 || setting.max_value > 255 && probe.flat > 0.1);
        (Recipe { predictor, match_orders: 0, calm }, work.budget, work.surveyed)
    };
    on_excerpt(setting, plane, surveyed, |setting, plane| survey(setting, plane, recipe, budget))
}

/// Runs `action` on about so many `pixels`: bands of rows from across a plane and its guides.
fn on_excerpt<R>(
    setting: Setting,
    plane: &mut Plane,
    pixels: usize,
    action: impl FnOnce(Setting, &mut Plane) -> R,
) -> R {
    let Some((front, pieces)) = setting.front.excerpt(pixels) else {
        return action(setting, plane);
    };
    let cut = |plane: &Plane| {
        let mut part = Plane::default();
        for piece in &pieces {
            part.values.extend(&plane.values[piece.clone()]);
            part.errors.extend(plane.errors.get(piece.clone()).unwrap_or_default());
        }
        part
    };
    action(
        Setting { front, guides: &setting.guides.iter().map(cut).collect::<Vec<_>>(), ..setting },
        &mut cut(plane),
    )
}
