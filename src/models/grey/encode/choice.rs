//! Chooses the style of model for a slice run, by trial encodings of the styles that its probe
//! makes plausible.

use super::excerpt::on_excerpt;
use super::fitting::fit;
use super::probe::Probe;
use super::sampling::{GrownTree, TreeBudget, grow_tree};
use super::settings::EffortSettings;
use crate::models::counting::Counting;
use crate::models::grey::context::{PlaneModel, PlaneSlice, Predictor, ScanInfo};

/// The combinations of predictor and match model that the encoder considers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Linear prediction, for photographs and measurements.
    Smooth,
    /// Linear prediction snapped to W or N, for images that use only a coarse set of values.
    Lattice,
    /// The median predictor and matches, for screens and masks.
    Drawn,
    /// Linear prediction and matches.
    Mixed,
}

/// The styles worth a trial, the likeliest first.
fn styles(probe: &Probe) -> &'static [Style] {
    use Style::*;
    let &Probe { flat, repeated, spikiness, edginess, .. } = probe;
    if repeated > 0.2 && flat + repeated > 1.1 || flat > 0.9 && edginess > 0.3 {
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
    /// The percentage by which this style must beat the others in a trial.
    fn handicap(self, counting: Counting) -> usize {
        match self {
            // `--best` learns most of what matches would find anyway, and gains more from linear
            // experts.
            Self::Drawn | Self::Mixed if counting == Counting::Learnt => 25,
            // It is the slowest to decode.
            Self::Mixed => 3,
            _ => 0,
        }
    }
}

/// The plausible styles of a slice run, each with its estimated size in bits.
#[derive(Clone)]
pub struct Trials(Vec<(Style, f64)>);

impl Trials {
    /// Runs the trials on an excerpt. If only one style is plausible, or at `--fast`, it takes the
    /// likeliest with no trial.
    pub fn to_choose(
        info: ScanInfo,
        slices: &mut [PlaneSlice],
        probe: &Probe,
        counting: Counting,
    ) -> Self {
        let styles = styles(probe);
        if counting == Counting::Fixed || styles.len() == 1 {
            return Self(vec![(styles[0], 0.0)]);
        }
        // A match model needs many pixels to warm up, but fewer if it has references.
        let pixels = if info.reference_count() == 0 { 150_000 } else { 50_000 };
        on_excerpt(info, slices, pixels, |info, slices| {
            Self::run(info, slices, probe, styles, &EffortSettings::TRIAL)
        })
    }

    /// About how many bits `info`'s slices would take, for comparing ways to lay an image out. It
    /// tries fewer styles than [`Trials::to_choose`].
    pub fn estimate(
        info: ScanInfo,
        slices: &mut [PlaneSlice],
        probe: &Probe,
        settings: &EffortSettings,
    ) -> f64 {
        let styles = match styles(probe) {
            styles if styles.len() > 1 && probe.flat > 0.85 => &[Style::Drawn],
            styles => &styles[..styles.len().min(2)],
        };
        let trials = Self::run(info, slices, probe, styles, settings);
        trials.0.iter().map(|&(_, bits)| bits).fold(f64::MAX, f64::min)
    }

    /// Tries `styles` on all of `info`'s slices. If the plane is a reference, `slices` is left
    /// holding the prediction errors of the best style.
    fn run(
        info: ScanInfo,
        slices: &mut [PlaneSlice],
        probe: &Probe,
        styles: &[Style],
        settings: &EffortSettings,
    ) -> Self {
        let (mut trials, mut best_errors) = (Self(Vec::new()), Vec::new());
        let mut linear = None;
        for &style in styles {
            let predictor = if style == Style::Drawn {
                Predictor::median(info.reference_count())
            } else {
                linear.get_or_insert_with(|| fit_linear(info, slices, probe, settings)).clone()
            };
            trials.0.push((
                style,
                grow_in_style(info, slices, probe, style, predictor, settings).bits(),
            ));
            if trials.best(Counting::Sent) == style {
                best_errors = slices[info.slices()]
                    .iter_mut()
                    .map(|slice| std::mem::take(&mut slice.errors))
                    .collect();
            }
        }
        slices[info.slices()]
            .iter_mut()
            .zip(best_errors)
            .for_each(|(slice, errors)| slice.errors = errors);
        trials
    }

    /// The style with the fewest bits, after its handicap.
    pub fn best(&self, counting: Counting) -> Style {
        let score = |&(style, bits): &(Style, f64)| bits * (100 + style.handicap(counting)) as f64;
        self.0
            .iter()
            .min_by(|one, other| score(one).total_cmp(&score(other)))
            .map_or(Style::Smooth, |&(style, _)| style)
    }
}

/// Fits the predictor of a style, picks its alphabet and grows its tree.
pub fn study_in_style(
    info: ScanInfo,
    slices: &mut [PlaneSlice],
    probe: &Probe,
    style: Style,
    settings: &EffortSettings,
) -> GrownTree {
    let predictor = match style {
        Style::Drawn => Predictor::median(info.reference_count()),
        _ => fit_linear(info, slices, probe, settings),
    };
    grow_in_style(info, slices, probe, style, predictor, settings)
}

fn fit_linear(
    info: ScanInfo,
    slices: &mut [PlaneSlice],
    probe: &Probe,
    settings: &EffortSettings,
) -> Predictor {
    let is_long_stack = info.pixels() > 1 << 20 && info.slice_count > 1;
    let pixels = if is_long_stack { settings.fitted_in_stack } else { settings.fitted };
    fit(
        ScanInfo { is_reference: false, ..info },
        slices,
        settings.limits(info, probe),
        pixels,
        probe.busy,
    )
}

/// Completes the model around a fitted `predictor`, and grows its tree.
fn grow_in_style(
    info: ScanInfo,
    slices: &mut [PlaneSlice],
    probe: &Probe,
    style: Style,
    predictor: Predictor,
    settings: &EffortSettings,
) -> GrownTree {
    let predictor = Predictor { snaps: style == Style::Lattice, ..predictor };
    let (model, budget) = if matches!(style, Style::Drawn | Style::Mixed) {
        let matching = if info.is_deep() { settings.deep_matching } else { settings.matching };
        let model = PlaneModel { predictor, match_orders: matching.orders, flat: matching.flat };
        (
            model,
            TreeBudget {
                features: matching.features,
                busy: probe.busy.min(0.5),
                ..settings.budget(info)
            },
        )
    } else {
        // Testing for flat packets is wasted on photographs, but pays on the backgrounds of medical
        // images.
        let flat = u8::from(probe.flat > if info.is_deep() { 0.1 } else { 0.45 });
        (
            PlaneModel { predictor, match_orders: 0, flat },
            TreeBudget { busy: if flat > 0 { probe.busy } else { 1.0 }, ..settings.budget(info) },
        )
    };
    // With matches, sample a larger area: most of it will be flat, and the match model must warm
    // up.
    let sampled = settings.sampled.saturating_mul(if model.match_orders == 0 { 1 } else { 3 });
    on_excerpt(info, slices, sampled, |info, slices| grow_tree(info, slices, model, budget))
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
