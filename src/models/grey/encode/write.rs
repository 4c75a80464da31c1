//! Writes the planes of an image. `--best` writes an image twice, with sent and then with learnt
//! counts, so the studies of the first pass are kept for the second.

use super::choice::{Style, Trials, study_in_style};
use super::probe::Probe;
use super::record::{record, write_sent};
use super::runs::choose_runs;
use super::settings::EffortSettings;
use crate::census::Census;
use crate::census::encode::SplitPenalty;
use crate::coding::{Damaged, Writer};
use crate::models::accounts::BitAccounts;
use crate::models::counting::Counting;
use crate::models::grey::context::{PlaneSlice, ScanInfo};
use crate::models::grey::learnt::code_learnt;
use crate::models::grey::planes::{NextPlane, Planes, SliceRun};
use crate::models::grey::tree::PlaneHeader;
use crate::models::mixing::AnyCoder;

/// What the encoder chose for a slice run. It stays valid only while the run's references keep
/// their predictors, since their errors are among its inputs.
pub struct SliceRunStudy {
    run: SliceRun,
    trials: Trials,
    style: Style,
    header: PlaneHeader,
    /// The counts before pruning. Each pass prunes them with its own penalty.
    census: Census,
}

/// One pass over the planes of an image: the encoder's counterpart of [`Planes::read`].
pub struct PlaneWriter<'a> {
    planes: Planes,
    counting: Counting,
    /// Whether every slice run so far kept its style from the previous pass, so that the studies
    /// are valid.
    follows_last_pass: bool,
    /// The estimated bits of each tile so far, for as many tiles as the caller asks about.
    tile_bits: &'a mut [f64],
}

impl<'a> PlaneWriter<'a> {
    pub fn new(planes: Planes, counting: Counting, tile_bits: &'a mut [f64]) -> Self {
        Self { planes, counting, follows_last_pass: true, tile_bits }
    }

    /// Writes the next plane. `studies` holds this plane's studies from the previous pass, if there
    /// was one, and gets those of this pass.
    pub fn write(
        &mut self,
        writer: &mut Writer,
        next: NextPlane,
        values: &[u16],
        probe: &Probe,
        studies: &mut Vec<SliceRunStudy>,
    ) -> Result<(), Damaged> {
        let mut slices = self.planes.tiling.cut(values);
        let runs: Vec<SliceRun> = if studies.is_empty() {
            choose_runs(&self.planes, next, &mut slices, probe)
        } else {
            studies.iter().map(|study| study.run.clone()).collect()
        };
        let mut earlier = std::mem::take(studies).into_iter();
        for run in runs {
            run.code(writer, run.slices.start..slices.len());
            studies.push(self.write_run(writer, next, run, &mut slices, probe, earlier.next())?);
        }
        self.planes.remember(slices);
        Ok(())
    }

    fn write_run(
        &mut self,
        writer: &mut Writer,
        next: NextPlane,
        run: SliceRun,
        slices: &mut [PlaneSlice],
        probe: &Probe,
        earlier: Option<SliceRunStudy>,
    ) -> Result<SliceRunStudy, Damaged> {
        let (info, counting, tiling) =
            (self.planes.info(next, &run), self.counting, self.planes.tiling);
        let studied = ScanInfo { is_reference: false, ..info };
        let earlier = earlier.filter(|_| self.follows_last_pass);
        let trials = match &earlier {
            Some(earlier) => earlier.trials.clone(),
            None => Trials::to_choose(studied, slices, probe, counting),
        };
        let style = trials.best(counting);
        let earlier = earlier.filter(|earlier| earlier.style == style);
        self.follows_last_pass = earlier.is_some();
        let study = match earlier {
            Some(study) if counting == Counting::Learnt => study,
            _ => {
                let settings = if counting == Counting::Fixed {
                    &EffortSettings::QUICK
                } else {
                    &EffortSettings::THOROUGH
                };
                let header = study_in_style(studied, slices, probe, style, settings).header;
                let recorded = record(info, &header, slices);
                let census = recorded.census.clone();
                if counting != Counting::Learnt {
                    recorded.add_tile_bits(info, &header, slices.len(), self.tile_bits);
                    let penalty = pruning_penalty(counting, probe);
                    write_sent(writer, info, header.clone(), recorded, counting, penalty)?;
                }
                SliceRunStudy { run, trials, style, header, census }
            }
        };
        if counting == Counting::Learnt {
            let tree = study.census.clone().prune(SplitPenalty::FOR_MIXING).census.tree;
            let mut header = PlaneHeader { tree, ..study.header.clone() };
            let accounts = &mut BitAccounts::default();
            header.code(writer, accounts, info, counting)?;
            code_learnt(AnyCoder::Writer(writer), accounts, tiling, info, &header, slices);
        }
        Ok(study)
    }
}

/// What a test must save to be worth a decoder's time. It grows with the plane's entropy, so that
/// about the same share of any file's size is given up for speed.
fn pruning_penalty(counting: Counting, probe: &Probe) -> SplitPenalty {
    if counting == Counting::Fixed {
        return SplitPenalty::BREAK_EVEN;
    }
    let usual = SplitPenalty::FOR_QUICK_WALKS;
    SplitPenalty {
        bits_per_visit: (0.0016 * f64::from(probe.entropy)).clamp(usual.bits_per_visit, 0.01),
        ..usual
    }
}

impl Planes {
    /// About how many bits the next plane would take, by a trial that costs a few scans.
    pub fn estimate(&mut self, next: NextPlane, values: &[u16], probe: &Probe) -> f64 {
        let mut slices = self.tiling.cut(values);
        let info = self.info(next, &SliceRun { slices: 0..slices.len(), earlier_slices: 0 });
        let bits = Trials::estimate(info, &mut slices, probe, &EffortSettings::TRIAL);
        self.remember(slices);
        bits
    }
}
