//! Writes the planes of a segment, and keeps their studies for a second pass.

use super::choice::{Style, Trials, study_in_style};
use super::probe::Probe;
use super::record::{record, write_sent};
use super::settings::EffortSettings;
use crate::census::Census;
use crate::census::search::SplitPenalty;
use crate::coding::{Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::grey::context::{Plane, PlaneInfo};
use crate::models::grey::learnt::code_learnt;
use crate::models::grey::planes::{NextPlane, Planes};
use crate::models::grey::tree::PlaneHeader;

/// What was found out about a plane. It holds as long as the plane's references are predicted
/// alike.
pub struct PlaneStudy {
    trials: Trials,
    style: Style,
    header: PlaneHeader,
    /// Before pruning, which differs with the counting.
    census: Census,
}

pub struct PlaneWriter {
    planes: Planes,
    counting: Counting,
    /// Whether every plane so far has the style that it had in the pass before.
    follows_last_pass: bool,
}

impl PlaneWriter {
    pub fn new(width: usize, height: usize, counting: Counting) -> Self {
        Self { planes: Planes::new(width, height), counting, follows_last_pass: true }
    }

    /// Writes the next plane. `earlier` is its study from the pass before, if there was one.
    pub fn write(
        &mut self,
        writer: &mut Writer,
        next: NextPlane,
        values: &[u16],
        probe: &Probe,
        earlier: Option<PlaneStudy>,
    ) -> Result<PlaneStudy, Damaged> {
        let (info, counting) = (self.planes.info(next), self.counting);
        let mut plane = Plane { values: info.front.skew(values), errors: Vec::new() };
        let studied = PlaneInfo { is_reference: false, ..info };
        let earlier = earlier.filter(|_| self.follows_last_pass);
        let trials = match &earlier {
            Some(earlier) => earlier.trials.clone(),
            None => Trials::run(studied, &mut plane, probe, counting),
        };
        let style = trials.best(counting);
        let earlier = earlier.filter(|earlier| earlier.style == style);
        self.follows_last_pass = earlier.is_some();
        let (study, draws) = match earlier {
            Some(study) if counting == Counting::Learnt => (study, Vec::new()),
            _ => {
                let settings = if counting == Counting::Fixed {
                    &EffortSettings::QUICK
                } else {
                    &EffortSettings::THOROUGH
                };
                let header = study_in_style(studied, &mut plane, probe, style, settings);
                let (census, draws) = record(info, &header, &mut plane);
                (PlaneStudy { trials, style, header, census }, draws)
            }
        };
        let (mut header, census) = (study.header.clone(), study.census.clone());
        if counting == Counting::Learnt {
            drop(draws);
            header.tree = census.prune(SplitPenalty::FOR_MIXING).census.tree;
            code_learnt(writer, &mut BitAccounts::default(), info, &mut header, &mut plane)?;
        } else {
            write_sent(writer, info, header, (census, draws), counting)?;
        }
        self.planes.remember(plane);
        Ok(study)
    }
}
