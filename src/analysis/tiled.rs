//! The paper's figures for an image coded by `full` or `lines`.

use super::periods::is_primitive;
use crate::cse::{self, BlockShape, OpeningCounts, Scheme, Survey};
use crate::error::Result;
use crate::picture::{ImageShape, Region};
use crate::raster::{Samples, Shape};

/// The analysis of one image.
pub struct Tiled {
    pub scheme: Scheme,
    /// The paper's m and n: the size of a whole tile, or of the image if that is smaller.
    pub tile: BlockShape,
    /// The number of pixel values: the paper's J.
    pub alphabet: u32,
    pub image_rows: usize,
    /// Whether the shifts of the whole image all differ.
    pub is_primitive: bool,
    pub survey: Survey,
}

impl Tiled {
    /// The largest shape in B₂: the paper's K×L, or for `lines` the limit of eq:PC1. A side is 0
    /// where its formula has no value.
    pub fn small_limit(&self) -> BlockShape {
        // ⌊log ⌊x⌋⌋ = ⌊log x⌋, and likewise for the root, so integers give the exact values.
        let log_log = |side: usize, base| side.ilog(base).checked_ilog(base as u32).unwrap_or(0);
        let root = |side| log_log(side, self.alphabet as usize).isqrt() as usize;
        let BlockShape { rows, columns } = self.tile;
        match self.scheme {
            Scheme::Full => BlockShape { rows: root(rows), columns: root(columns) },
            Scheme::Lines => BlockShape { rows: 1, columns: log_log(columns, 2) as usize },
        }
    }

    /// ℓ₀ to ℓ₃: the bits for sizes and ranks, single symbols, small blocks and large blocks.
    pub fn lengths(&self) -> [f64; 4] {
        let small = self.small_limit();
        let mut lengths = [self.survey.frame_bits, 0.0, 0.0, 0.0];
        for (&shape, tally) in &self.survey.shapes {
            let is_small = shape.rows <= small.rows && shape.columns <= small.columns;
            let part = match (shape, is_small) {
                (BlockShape::PIXEL, _) => 1,
                (_, true) => 2,
                (_, false) => 3,
            };
            lengths[part] += tally.bits;
        }
        lengths
    }

    /// How many counts of single symbols start a tile: by the paper's method, by conventional CSE,
    /// and by conventional CSE if the whole image were one tile.
    pub fn opening_counts(&self) -> [OpeningCounts; 3] {
        [1, self.tile.rows, self.image_rows]
            .map(|rows| OpeningCounts { alphabet: self.alphabet, rows })
    }
}

/// Builds a [`Tiled`] from the segments of one image.
pub struct TiledBuilder {
    scheme: Scheme,
    side: usize,
    image: Samples,
    survey: Survey,
}

impl TiledBuilder {
    /// Starts an image whose first segment has the shape `first`, and tiles of this `side`.
    pub fn new(scheme: Scheme, side: usize, image: ImageShape, first: Shape) -> Self {
        let shape = Shape {
            width: image.width,
            height: image.height,
            channels: image.channels,
            maxval: first.maxval,
        };
        let image = Samples { shape, values: vec![0; shape.samples()] };
        Self { scheme, side, image, survey: Survey::default() }
    }

    /// Decodes and surveys a segment, and returns the bits spent at each of its pixels.
    pub fn add(
        &mut self,
        region: Region,
        shape: Shape,
        side: usize,
        code: &[u8],
    ) -> Result<Vec<f32>> {
        let raster = cse::decode(shape, self.scheme, side, code)?;
        let heat = self.survey.add(&raster, self.scheme, side);
        let Shape { width, channels, .. } = self.image.shape;
        for (index, pixel) in raster.into_values().chunks(region.channels).enumerate() {
            let (x, y) = (
                region.left + index % region.width * region.across,
                region.top + index / region.width * region.down,
            );
            self.image.values[(y * width + x) * channels + region.first_channel..][..pixel.len()]
                .copy_from_slice(pixel);
        }
        Ok(heat)
    }

    pub fn finish(self) -> Tiled {
        let shape = self.image.shape;
        Tiled {
            scheme: self.scheme,
            tile: BlockShape {
                rows: self.side.min(shape.height),
                columns: self.side.min(shape.width),
            },
            alphabet: cse::alphabet(shape),
            image_rows: shape.height,
            is_primitive: is_primitive(&self.image),
            survey: self.survey,
        }
    }
}
