//! Writes a group as labels, and measures that against the other models.

use super::colours::number_colours;
use super::probe::{choose_mode, count_edges, may_be_labels};
use super::survey::survey;
use crate::coding::Writer;
use crate::models::accounts::BitAccounts;
use crate::models::effort::Effort;
use crate::models::labels::header::Header;
use crate::models::labels::learnt::code_learnt;
use crate::models::labels::sent::code_sent;
use crate::raster::{Raster, Shape};

/// Labels win outright with this share of what the busiest slice foretells for the other models.
const CLEAR_WIN: f64 = 0.75;

/// The payload of a group: as labels after the byte `kind`, or by `others` where that is shorter.
pub fn encode_labels(
    group: &[Raster],
    effort: Effort,
    kind: u8,
    others: impl Fn(&[Raster], Effort) -> Vec<u8>,
) -> Vec<u8> {
    let is_tried = effort != Effort::Fast && may_be_labels(group);
    let Some(study) = is_tried.then(|| LabelStudy::new(group)).flatten() else {
        return others(group, effort);
    };
    let sent = study.payload(kind, false);
    let is_clear = (group.len() > 1 || effort == Effort::Best) && {
        let edges: Vec<usize> = study.labels().into_iter().map(count_edges).collect();
        let busiest = (0..group.len()).max_by_key(|&index| edges[index]).unwrap_or(0);
        let share = edges[busiest] as f64 / edges.iter().sum::<usize>().max(1) as f64;
        let trial = others(&group[busiest..=busiest], Effort::Default).len() as f64;
        share > 0.0
            && sent.as_ref().is_some_and(|sent| sent.len() as f64 * share < CLEAR_WIN * trial)
    };
    let learnt = (effort == Effort::Best).then(|| study.payload(kind, true)).flatten();
    let other = (!is_clear).then(|| others(group, effort));
    [other, sent, learnt].into_iter().flatten().min_by_key(Vec::len).unwrap_or_default()
}

pub struct LabelStudy<'a> {
    shape: Shape,
    header: Header,
    samples: Vec<&'a [u16]>,
    /// The labels of each slice, where they are not its samples.
    numbered: Vec<Vec<u16>>,
}

impl<'a> LabelStudy<'a> {
    /// Takes segments of one shape, unless they are bilevel or have many colours.
    pub fn new(group: &'a [Raster]) -> Option<Self> {
        let shape = group[0].shape();
        let samples = |segment: &'a Raster| match segment {
            Raster::Samples(samples) if samples.shape == shape => Some(&samples.values[..]),
            _ => None,
        };
        let samples: Vec<_> = group.iter().map(samples).collect::<Option<_>>()?;
        let (mut header, mut numbered) = (Header::unknown(shape, group.len()), Vec::new());
        if shape.channels > 1 {
            (header.colours, numbered) = number_colours(&samples, shape.channels)?;
            header.volume.max_label = (header.colours.len() / shape.channels - 1) as u16;
        }
        let mut study = Self { shape, header, samples, numbered };
        let labels = study.labels();
        let modes: Vec<_> = labels.windows(2).map(|pair| choose_mode(pair[0], pair[1])).collect();
        study.header.volume.background = labels[0][0];
        study.header.volume.modes[1..].copy_from_slice(&modes);
        Some(study)
    }

    fn labels(&self) -> Vec<&[u16]> {
        if self.numbered.is_empty() {
            self.samples.clone()
        } else {
            self.numbered.iter().map(Vec::as_slice).collect()
        }
    }

    pub fn payload(&self, kind: u8, is_learnt: bool) -> Option<Vec<u8>> {
        let (mut writer, accounts) = (Writer::default(), &mut BitAccounts::default());
        let (volume, labels) = (&self.header.volume, self.labels());
        Header { is_learnt, ..self.header.clone() }.code(&mut writer, self.shape).ok()?;
        if is_learnt {
            code_learnt(&mut writer, accounts, volume, &labels);
        } else {
            code_sent(&mut writer, accounts, volume, survey(volume, &labels), &labels).ok()?;
        }
        Some([&[kind][..], &writer.finish()].concat())
    }
}
