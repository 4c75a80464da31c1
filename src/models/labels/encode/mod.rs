//! Writes a group as labels. `probe` tells whether that is worth trying, and `survey` grows the
//! tree. Start at [`LabelStudy`].

mod probe;
mod survey;

pub use probe::{has_many_edges, joins_labels, may_be_labels};

use super::Header;
use super::learnt::code_learnt;
use super::sent::code_sent;
use crate::coding::Writer;
use crate::models::accounts::BitAccounts;
use crate::raster::{Raster, Shape};
use probe::{choose_mode, count_edges};
use std::collections::HashMap;
use survey::survey;

/// A group prepared for coding as labels.
pub struct LabelStudy<'a> {
    shape: Shape,
    header: Header,
    samples: Vec<&'a [u16]>,
    /// The labels of each slice of a colour image. Empty for one channel, where the samples are the
    /// labels.
    numbered: Vec<Vec<u16>>,
}

impl<'a> LabelStudy<'a> {
    /// `None` if the segments differ in shape, are bilevel, or have too many colours.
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

    /// The index of the slice with the most edges, and its share of the edges of all slices.
    pub fn busiest_slice(&self) -> (usize, f64) {
        let edges: Vec<usize> = self.labels().into_iter().map(count_edges).collect();
        let busiest = (0..edges.len()).max_by_key(|&index| edges[index]).unwrap_or(0);
        (busiest, edges[busiest] as f64 / edges.iter().sum::<usize>().max(1) as f64)
    }

    fn labels(&self) -> Vec<&[u16]> {
        if self.numbered.is_empty() {
            self.samples.clone()
        } else {
            self.numbered.iter().map(Vec::as_slice).collect()
        }
    }

    /// Writes the payload after the byte `kind`, with adaptive counts if `is_learnt` and sent
    /// counts otherwise.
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

/// Colours are stored uncompressed, so an image with more is not treated as a label map.
const MOST_COLOURS: usize = 4096;

/// Turns colours into labels, numbered by first appearance so that a new one is cheap to escape.
/// Returns the palette and each slice's labels, or `None` if there are too many colours.
pub fn number_colours(slices: &[&[u16]], channels: usize) -> Option<(Vec<u16>, Vec<Vec<u16>>)> {
    let (mut colours, mut numbers, mut labelled) = (Vec::new(), HashMap::new(), Vec::new());
    for &samples in slices {
        let (mut labels, mut rest) = (Vec::with_capacity(samples.len() / channels), samples);
        while let Some((colour, after)) = rest.split_at_checked(channels) {
            let next = numbers.len() as u16;
            let label = *numbers.entry(colour).or_insert_with(|| {
                colours.extend_from_slice(colour);
                next
            });
            if numbers.len() > MOST_COLOURS {
                return None;
            }
            let run = 1 + rest.iter().zip(after).take_while(|(one, other)| one == other).count()
                / channels;
            labels.resize(labels.len() + run, label);
            rest = &rest[run * channels..];
        }
        labelled.push(labels);
    }
    Some((colours, labelled))
}
