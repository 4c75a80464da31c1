//! Chooses the model of a plane by measuring those that its probe makes plausible.

use super::excerpt::on_excerpt;
use super::fitting::fit;
use super::probe::Probe;
use super::record::{record, write_sent};
use super::sampling::{Budget, grow_tree};
use super::settings::EffortSettings;
use crate::coding::Writer;
use crate::models::counting::Counting;
use crate::models::grey::context::{Plane, PlaneInfo, PlaneModel, Predictor};
use crate::models::grey::tree::PlaneHeader;

/// The kinds of model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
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

/// The plausible styles of a plane, each with the length that it gave in a trial.
#[derive(Clone)]
pub struct Trials(Vec<(Style, usize)>);

impl Trials {
    /// Fixed counting takes the likeliest style untried.
    pub fn run(info: PlaneInfo, plane: &mut Plane, probe: &Probe, counting: Counting) -> Self {
        let styles = styles(probe);
        if counting == Counting::Fixed || styles.len() == 1 {
            return Self(vec![(styles[0], 0)]);
        }
        let mut length = |style: Style| {
            let header = study_in_style(info, plane, probe, style, &EffortSettings::TRIAL);
            let (recorded, mut writer) = (record(info, &header, plane), Writer::default());
            let written = write_sent(&mut writer, info, header, recorded, Counting::Fixed);
            written.map_or(usize::MAX, |()| writer.finish().len())
        };
        Self(styles.iter().map(|&style| (style, length(style))).collect())
    }

    pub fn best(&self, counting: Counting) -> Style {
        let score = |&&(style, length): &&(Style, usize)| {
            length.saturating_mul(100 + style.handicap(counting))
        };
        self.0.iter().min_by_key(score).map_or(Style::Smooth, |&(style, _)| style)
    }
}

/// Fits the predictor of a style, picks its alphabet and grows its tree.
pub fn study_in_style(
    info: PlaneInfo,
    plane: &mut Plane,
    probe: &Probe,
    style: Style,
    settings: &EffortSettings,
) -> PlaneHeader {
    let predictor = match style {
        Style::Drawn => Predictor::median(info.references.len()),
        _ => {
            let fitted = fit(info, plane, settings.limits(info), settings.fitted);
            Predictor { snaps: style == Style::Lattice, ..fitted }
        }
    };
    let (model, budget, sampled) = if matches!(style, Style::Drawn | Style::Mixed) {
        let matching = if info.is_deep() { settings.deep_matching } else { settings.matching };
        let model = PlaneModel { predictor, match_orders: matching.orders, flat: matching.flat };
        // Few pixels of such a plane are not flat, and its matches need a long past.
        (
            model,
            Budget { features: matching.features, ..settings.budget },
            settings.sampled.saturating_mul(3),
        )
    } else {
        // Photographs have no flat packets to find, but medical images have their backgrounds.
        let flat = u8::from(probe.flat > if info.is_deep() { 0.1 } else { 0.45 });
        (PlaneModel { predictor, match_orders: 0, flat }, settings.budget, settings.sampled)
    };
    on_excerpt(info, plane, sampled, |info, plane| grow_tree(info, plane, model, budget))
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
