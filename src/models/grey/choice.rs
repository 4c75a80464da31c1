//! Chooses the recipe of a plane by measuring those that its probe makes plausible.

use super::classes::Classes;
use super::fitting::fit;
use super::neighbours::Plane;
use super::predictor::Predictor;
use super::probe::Probe;
use super::recipe::{Recipe, Setting};
use super::sent;
use super::survey::{Budget, survey};
use super::work::Work;
use crate::coding::Writer;
use crate::models::Counting;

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
fn styles(probe: &Probe) -> &'static [Style] {
    use Style::*;
    let &Probe { flat, repeated, spikiness, edginess, .. } = probe;
    if flat > 0.9 && repeated > 0.2 {
        &[Drawn]
    } else if repeated > 0.2 || edginess > 0.3 {
        &[Drawn, Lattice, Mixed]
    } else if spikiness > 0.3 || edginess > 0.15 {
        &[Lattice, Smooth, Drawn]
    } else if flat > 0.8 || repeated > 0.05 {
        &[Smooth, Drawn, Mixed]
    } else {
        &[Smooth]
    }
}

impl Style {
    /// By how many hundredths it must beat the others in a trial.
    fn handicap(self, counting: Counting) -> usize {
        match self {
            // Learnt counts find most of what matches would, and gain more from linear experts.
            Self::Drawn | Self::Mixed if counting == Counting::Learnt => 25,
            // It is the slowest to decode.
            Self::Mixed => 3,
            _ => 0,
        }
    }
}

pub fn choose(setting: Setting, plane: &mut Plane, probe: &Probe, counting: Counting) -> Classes {
    let (setting, styles) = (Setting { is_guide: false, ..setting }, styles(probe));
    if counting == Counting::Fixed {
        return study(setting, plane, probe, styles[0], &Work::QUICK);
    }
    let mut length = |style: Style| {
        let mut classes = study(setting, plane, probe, style, &Work::TRIAL);
        let mut writer = Writer::default();
        let written = sent::write(&mut writer, setting, &mut classes, plane, Counting::Fixed);
        written.map_or(usize::MAX, |()| writer.finish().len() * (100 + style.handicap(counting)))
    };
    let style = match *styles {
        [only] => only,
        _ => styles.iter().copied().min_by_key(|&style| length(style)).unwrap_or(styles[0]),
    };
    study(setting, plane, probe, style, &Work::THOROUGH)
}

fn study(setting: Setting, plane: &mut Plane, probe: &Probe, style: Style, work: &Work) -> Classes {
    let predictor = match style {
        Style::Drawn => Predictor::median(setting.guides.len()),
        _ => {
            let ambition = work.ambition(setting);
            let fitted = on_excerpt(setting, plane, work.fitted, |setting, plane| {
                fit(setting, plane, ambition)
            });
            Predictor { snaps: style == Style::Lattice, ..fitted }
        }
    };
    let (recipe, budget, surveyed) = if matches!(style, Style::Drawn | Style::Mixed) {
        let matching = if setting.is_deep() { work.deep_matching } else { work.matching };
        let recipe = Recipe { predictor, match_orders: matching.orders, calm: matching.calm };
        // Few pixels of such a plane are not calm, and its matches need a long past.
        (
            recipe,
            Budget { features: matching.features, ..work.budget },
            work.surveyed.saturating_mul(3),
        )
    } else {
        // Photographs have no calm groups to find, but medical images have their backgrounds.
        let calm = u8::from(probe.flat > if setting.is_deep() { 0.1 } else { 0.45 });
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    fn styles_of(mut value: impl FnMut(usize, usize) -> usize) -> &'static [Style] {
        let values: Vec<u16> = (0..160 * 120).map(|at| value(at % 160, at / 160) as u16).collect();
        styles(&Probe::new(&values, 160, 4095, |value| value))
    }

    #[test]
    fn a_depth_map_with_holes_is_not_taken_for_a_photograph() {
        let mut random = Random(11);
        let depth_map = styles_of(|x, y| {
            let mut object = Random((x / 13 + (x + 3 * y) / 37 * 16) as u64);
            let distance = 500 + object.below(3000) + (x + y * object.below(4)) / 3;
            if object.chance(0.2) { 0 } else { distance + usize::from(random.chance(0.2)) }
        });
        assert!(depth_map[0] != Style::Smooth && depth_map.contains(&Style::Drawn));
        assert_eq!(styles_of(|x, y| x * y / 8 + random.below(30)), [Style::Smooth]);
    }
}
