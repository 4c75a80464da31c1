//! The heat map of `analyze`: a picture of the bits spent at each pixel.
//!
//! Each pixel is a palette index, which is the logarithm of its bits. Only the palette is fitted to
//! the image. So the colour scale can be chosen last, and the figures can be read back from the
//! PNG.

use crate::error::{Error, Result};
use crate::picture::{ImageShape, Region};
use std::io::{self, Write};

const STEPS_PER_DOUBLING: f32 = 8.0;
/// The index that stands for one bit. Index 0 stands for no bits, or next to none.
const ONE_BIT: f32 = 96.0;
/// The costliest pixel in this many gets the brightest colour, so that no outlier sets the scale.
const SATURATED_ONE_IN: usize = 200;
/// The gamma of the colour scale. It is below 1 so that the cheap pixels, which are the majority,
/// still differ.
const CONTRAST: f32 = 0.75;
/// Black through violet, red and orange to pale yellow, in about equal steps of lightness.
const RAMP: [[f32; 3]; 6] = [
    [0.0, 0.0, 0.0],
    [56.0, 20.0, 104.0],
    [148.0, 40.0, 112.0],
    [224.0, 84.0, 60.0],
    [250.0, 166.0, 32.0],
    [255.0, 252.0, 190.0],
];

pub struct Heatmap {
    width: usize,
    indices: Vec<u8>,
}

impl Heatmap {
    pub fn new(image: ImageShape) -> Result<Self> {
        let mut indices = Vec::new();
        let reserved = indices.try_reserve_exact(image.pixels() as usize);
        reserved.map_err(|_| Error::TooLarge("the heat map does not fit in memory".into()))?;
        indices.resize(image.pixels() as usize, 0);
        Ok(Self { width: image.width, indices })
    }

    /// Adds the bits at each pixel of a region.
    pub fn add(&mut self, region: Region, bits: &[f32]) {
        for (y, row) in (region.top..).step_by(region.down).zip(bits.chunks(region.width)) {
            let indices =
                self.indices[y * self.width + region.left..].iter_mut().step_by(region.across);
            indices.zip(row).for_each(|(index, bits)| *index = index_of(bits_of(*index) + bits));
        }
    }

    pub fn fill(&mut self, bits: f32) {
        self.indices.fill(index_of(bits));
    }

    /// The bits a pixel at which the colour scale saturates. It is at least 1, so that a blank
    /// image is dark.
    pub fn brightest_bits(&self) -> f32 {
        let mut pixels = [0; 256];
        self.indices.iter().for_each(|&index| pixels[usize::from(index)] += 1);
        let mut saturated = 0;
        let brightest = (0..=u8::MAX).rev().find(|&index| {
            saturated += pixels[usize::from(index)];
            saturated > self.indices.len() / SATURATED_ONE_IN
        });
        brightest.map_or(0.0, bits_of).max(1.0)
    }

    pub fn write_png(&self, output: impl Write) -> io::Result<()> {
        let brightest = self.brightest_bits();
        let palette =
            (0..=u8::MAX).flat_map(|index| colour((bits_of(index) / brightest).powf(CONTRAST)));
        let height = self.indices.len() / self.width;
        let mut encoder = png::Encoder::new(output, self.width as u32, height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.collect::<Vec<u8>>());
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(&self.indices)?;
            writer.finish()
        });
        // A closed pipe must stay recognisable as one.
        written.map_err(|error| match error {
            png::EncodingError::IoError(cause) => cause,
            other => io::Error::other(other),
        })
    }
}

fn index_of(bits: f32) -> u8 {
    (bits.log2() * STEPS_PER_DOUBLING + ONE_BIT).round() as u8
}

fn bits_of(index: u8) -> f32 {
    if index == 0 { 0.0 } else { ((f32::from(index) - ONE_BIT) / STEPS_PER_DOUBLING).exp2() }
}

/// The colour at a brightness from 0 to 1, or above.
fn colour(brightness: f32) -> [u8; 3] {
    let along = brightness.min(1.0) * (RAMP.len() - 1) as f32;
    let step = (along as usize).min(RAMP.len() - 2);
    let (from, to, fraction) = (RAMP[step], RAMP[step + 1], along - step as f32);
    [0, 1, 2]
        .map(|channel| (from[channel] + (to[channel] - from[channel]) * fraction).round() as u8)
}
