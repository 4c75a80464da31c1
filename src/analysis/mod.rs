//! Where the bits of an image go. The image is really compressed, and the figures are read off
//! that `.cse` file, so they add up to the size of the file.

mod heatmap;
mod periods;
mod tiled;

pub use heatmap::Heatmap;
pub use tiled::Tiled;

use crate::version::Version;
use std::collections::BTreeMap;

use crate::container::directory::{Directory, Segment};
use crate::cse::Scheme;
use crate::error::Result;
use crate::models::{CostItem, Report, dct};
use crate::payload;
use crate::picture::{ImageShape, Region};
use crate::pipeline::{self, Info, Job, Uncoded, codec};
use crate::raster::Sampling;
use crate::stream::{Input, Spool};
use tiled::TiledBuilder;

/// The analysis of one file.
pub struct Analysis {
    pub info: Info,
    /// The bytes of each part of the census payloads. Empty for the other methods.
    pub census_bytes: BTreeMap<CostItem, u64>,
    /// One for each image.
    pub images: Vec<Figures>,
    /// Of the first image, if it was asked for.
    pub heatmap: Option<Heatmap>,
    pub uncoded: Vec<Uncoded>,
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
pub fn analyze(input: Input, job: Job, wants_heatmap: bool) -> Result<Analysis> {
    let mut compressed = Spool::default();
    let uncoded = pipeline::compress(input, &mut compressed, job)?.uncoded;
    let pages = pipeline::inspect(Input::Stored(&compressed))?.pages;
    let heatmap =
        pages.first().filter(|_| wants_heatmap).map(|&shape| Heatmap::new(shape)).transpose()?;
    let mut reading = Reading { heatmap, ..Reading::default() };
    let info = pipeline::walk(Input::Stored(&compressed), |directory, segments, payload| {
        match codec::scheme(job.options.method) {
            Some(scheme) => reading.add_tiled(scheme, directory, segments, payload),
            None => reading.add_census(directory, segments, payload),
        }
    })?;
    let Reading { census_bytes, mut censuses, mut tilings, mut heatmap } = reading;
    if let (Some(heatmap), false) =
        (&mut heatmap, censuses.contains_key(&0) || tilings.contains_key(&0))
    {
        // LZMA does not say where its bits go.
        heatmap.fill(8.0 * info.literal_bytes as f32 / info.pixels() as f32);
    }
    let figures = |(page, shape): (usize, &ImageShape)| match tilings.remove(&page) {
        Some(tiling) => Figures::Tiled(tiling.finish()),
        None => Figures::Census(censuses.remove(&page).unwrap_or_else(|| {
            vec![CensusSegment {
                rows: shape.height,
                bytes: 0,
                report: Report { model: "literal", ..Report::default() },
            }]
        })),
    };
    let images = pages.iter().enumerate().map(figures).collect();
    Ok(Analysis { info, census_bytes, images, heatmap, uncoded })
}

/// The figures so far, by page.
#[derive(Default)]
struct Reading {
    census_bytes: BTreeMap<CostItem, u64>,
    censuses: BTreeMap<usize, Vec<CensusSegment>>,
    tilings: BTreeMap<usize, TiledBuilder>,
    heatmap: Option<Heatmap>,
}

impl Reading {
    fn add_census(
        &mut self,
        directory: &Directory,
        segments: &[Segment],
        payload: &[u8],
    ) -> Result<()> {
        let mut reports = match codec::coefficient_shapes(segments)? {
            Some(shapes) => dct::analyze(&shapes, payload)?,
            None => payload::analyze(
                &Vec::from_iter(segments.iter().map(|segment| segment.shape)),
                payload,
                Version::CURRENT,
            )?,
        };
        let bytes_of =
            |report: &Report| report.bytes.iter().map(|&(_, bytes)| bytes).sum::<usize>();
        // What is left says how the group is coded.
        let opening = payload.len().saturating_sub(reports.iter().map(bytes_of).sum());
        reports[0].bytes.push((CostItem::Model, opening));
        for (segment, mut report) in segments.iter().zip(reports) {
            report.bytes.iter().for_each(|&(part, bytes)| {
                *self.census_bytes.entry(part).or_default() += bytes as u64
            });
            let Some(page) = directory.images[segment.image].page else { continue };
            let (heat, image) =
                (std::mem::take(&mut report.heat), directory.images[segment.image].image.shape);
            match segment.sampling {
                Some(sampling) => {
                    self.add_heat_of_blocks((page, image), (segment.region, sampling), &heat)
                }
                None => self.add_heat(page, segment, &heat),
            }
            let (rows, bytes) = (segment.shape.height, bytes_of(&report));
            self.censuses.entry(page).or_default().push(CensusSegment { rows, bytes, report });
        }
        Ok(())
    }

    fn add_tiled(
        &mut self,
        scheme: Scheme,
        directory: &Directory,
        segments: &[Segment],
        payload: &[u8],
    ) -> Result<()> {
        let ((shape, side, code), listing) =
            (codec::tiled_payload(segments, payload)?, &directory.images[segments[0].image]);
        let Some(page) = listing.page else { return Ok(()) };
        let tiling = self
            .tilings
            .entry(page)
            .or_insert_with(|| TiledBuilder::new(scheme, side, listing.image.shape, shape));
        let heat = tiling.add(segments[0].region, shape, side, code)?;
        self.add_heat(page, &segments[0], &heat);
        Ok(())
    }

    /// Spreads the bits at each block of a JPEG picture's first component over that block's pixels.
    fn add_heat_of_blocks(
        &mut self,
        (page, image): (usize, ImageShape),
        (region, sampling): (Region, Sampling),
        heat: &[f32],
    ) {
        let (0, Some(heatmap)) = (page, &mut self.heatmap) else { return };
        let first = sampling.shape(region.width, region.height).components[0];
        let [across, down] =
            [0, 1].map(|axis| sampling.mcu_size()[axis] as f32 / first.sampling[axis] as f32);
        // A tile may reach past the image.
        let width = region.columns_within(0..image.width).len();
        for y in region.rows_within(0..image.height).filter(|_| width > 0) {
            let blocks = &heat[(y as f32 / down) as usize * first.blocks_wide..];
            let row = Vec::from_iter(
                (0..width).map(|x| blocks[(x as f32 / across) as usize] / (across * down)),
            );
            heatmap.add(Region { width, ..region.rows(y..y + 1) }, &row);
        }
    }

    fn add_heat(&mut self, page: usize, segment: &Segment, heat: &[f32]) {
        if let (0, Some(heatmap)) = (page, &mut self.heatmap) {
            heatmap.add(segment.region, heat);
        }
    }
}
