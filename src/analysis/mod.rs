//! Where the bits of an image go. The image is really compressed, and the figures are read off
//! that `.cse` stream as it passes, so they add up to the size of the file.

mod heatmap;
mod periods;
mod tiled;

pub use heatmap::Heatmap;
pub use tiled::Tiled;

use std::collections::BTreeMap;
use std::io::{self, Read};

use crate::container::Segment;
use crate::cse::Scheme;
use crate::error::{Error, Result};
use crate::models::{self, Part, Report};
use crate::pipeline::{self, Info, Job};
use tiled::TiledBuilder;

/// The analysis of one file.
pub struct Analysis {
    pub info: Info,
    /// The bytes of each part of the census payloads. Empty for the other methods.
    pub census_bytes: BTreeMap<Part, u64>,
    /// One for each image.
    pub images: Vec<Figures>,
    /// Of the first image, if it was asked for.
    pub heatmap: Option<Heatmap>,
    /// What compressing would not keep.
    pub warnings: Vec<String>,
}

/// What a method did with one image.
pub enum Figures {
    Census(Vec<CensusSegment>),
    Tiled(Tiled),
}

pub struct CensusSegment {
    pub rows: usize,
    pub bytes: usize,
    /// Without its heat, which has gone to the heat map.
    pub report: Report,
}

/// Compresses an image file as `job` says, and keeps nothing but the figures.
pub fn analyze(input: &mut dyn Read, job: Job, wants_heatmap: bool) -> Result<Analysis> {
    let (mut compressed, mut sink) = io::pipe().map_err(Error::Write)?;
    let scheme = pipeline::scheme(job.options.method);
    std::thread::scope(|scope| {
        let reading = scope.spawn(move || read_figures(&mut compressed, scheme, wants_heatmap));
        let written = pipeline::compress(input, &mut sink, job);
        drop(sink);
        let read = reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        // Either end fails when the other does, and a broken pipe is never the cause.
        match (written, read) {
            (Ok(summary), Ok(analysis)) => Ok(Analysis { warnings: summary.warnings, ..analysis }),
            (Ok(_) | Err(Error::Write(_)), Err(cause)) | (Err(cause), _) => Err(cause),
        }
    })
}

fn read_figures(
    compressed: &mut dyn Read,
    scheme: Option<Scheme>,
    wants_heatmap: bool,
) -> Result<Analysis> {
    let mut census_bytes = BTreeMap::new();
    let (mut censuses, mut tilings) = (Vec::new(), Vec::new());
    let mut heatmap = wants_heatmap.then(Heatmap::default);
    let info = pipeline::walk(compressed, |image, segment| {
        let heat = if let Some(scheme) = scheme {
            tilings.resize_with(image + 1, || TiledBuilder::new(scheme, &segment));
            tilings[image].add(&segment)?
        } else {
            censuses.resize_with(image + 1, Vec::new);
            add_census(&segment, &mut censuses[image], &mut census_bytes)?
        };
        if let (0, Some(heatmap)) = (image, &mut heatmap) {
            heatmap.add_rows(segment.shape.width, &heat);
        }
        Ok(())
    })?;
    let tilings = tilings.into_iter().map(|tiling| Figures::Tiled(tiling.finish()));
    let images = censuses.into_iter().map(Figures::Census).chain(tilings).collect();
    Ok(Analysis { info, census_bytes, images, heatmap, warnings: Vec::new() })
}

/// Adds a segment to its image and to the file's parts. Returns the bits at each of its pixels.
fn add_census(
    segment: &Segment,
    image: &mut Vec<CensusSegment>,
    parts: &mut BTreeMap<Part, u64>,
) -> Result<Vec<f32>> {
    let mut report = models::analyze(segment.shape, &segment.payload)?;
    for &(part, bytes) in &report.bytes {
        *parts.entry(part).or_default() += bytes as u64;
    }
    let (rows, bytes) = (segment.shape.height, segment.payload.len());
    let heat = std::mem::take(&mut report.heat);
    image.push(CensusSegment { rows, bytes, report });
    Ok(heat)
}
