//! Rasters of bilevel pixels or of 16-bit samples, and their shapes.

use super::bitmap::Bitmap;
use std::ops::Range;

/// The dimensions and sample range of a raster. No field is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub width: usize,
    pub height: usize,
    /// Samples in a pixel, at most [`Shape::MAX_CHANNELS`].
    pub channels: usize,
    /// No sample is larger.
    pub maxval: u16,
}

impl Shape {
    pub const MAX_CHANNELS: usize = 16;

    /// Whether a raster of this shape is a [`Bitmap`].
    pub fn is_bilevel(self) -> bool {
        self.channels == 1 && self.maxval == 1
    }

    pub fn pixels(self) -> usize {
        self.width * self.height
    }

    pub fn samples(self) -> usize {
        self.pixels() * self.channels
    }
}

/// Samples row by row, with the channels of a pixel side by side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Samples {
    pub shape: Shape,
    pub values: Vec<u16>,
}

/// An image or a band of its rows. It is `Bits` exactly when its shape is bilevel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Raster {
    Bits(Bitmap),
    Samples(Samples),
}

impl Raster {
    /// Builds a raster from `shape.samples()` values, none above `shape.maxval`.
    pub fn from_values(shape: Shape, values: Vec<u16>) -> Self {
        if shape.is_bilevel() {
            Self::Bits(Bitmap::from_fn(shape.width, shape.height, |x, y| {
                values[y * shape.width + x] != 0
            }))
        } else {
            Self::Samples(Samples { shape, values })
        }
    }

    /// The samples, row by row.
    pub fn into_values(self) -> Vec<u16> {
        match self {
            Self::Bits(bitmap) => bitmap.pixels().map(u16::from).collect(),
            Self::Samples(samples) => samples.values,
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Bits(bitmap) => {
                Shape { width: bitmap.width(), height: bitmap.height(), channels: 1, maxval: 1 }
            }
            Self::Samples(samples) => samples.shape,
        }
    }

    /// A copy of some rows.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        match self {
            Self::Bits(bitmap) => Self::Bits(bitmap.rows(rows)),
            Self::Samples(Samples { shape, values }) => {
                let stride = shape.width * shape.channels;
                Self::Samples(Samples {
                    shape: Shape { height: rows.len(), ..*shape },
                    values: values[rows.start * stride..rows.end * stride].to_vec(),
                })
            }
        }
    }
}
