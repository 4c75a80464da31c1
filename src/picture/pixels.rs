//! Samples of any depth in memory, and access to them by region.

use super::region::Region;
use super::shape::ImageShape;
use crate::raster::{Bitmap, Raster, Samples};
use std::ops::Range;

/// Samples of more than 16 bits, row by row, with the channels of a pixel side by side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wide {
    pub shape: ImageShape,
    pub values: Vec<u64>,
}

/// The samples of an image or of a part of one. It is `Narrow` exactly when the maxval has at most
/// 16 bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pixels {
    Narrow(Raster),
    Wide(Wide),
}

impl Pixels {
    pub fn zeros(shape: ImageShape) -> Self {
        let samples = shape.width * shape.height * shape.channels;
        match shape.narrow() {
            Some(shape) if shape.is_bilevel() => {
                Self::Narrow(Raster::Bits(Bitmap::blank(shape.width, shape.height)))
            }
            Some(shape) => Self::Narrow(Raster::from_values(shape, vec![0; samples])),
            None => Self::Wide(Wide { shape, values: vec![0; samples] }),
        }
    }

    /// A raster does not record its number type, so the shape of `Narrow` pixels always says unsigned.
    pub fn shape(&self) -> ImageShape {
        match self {
            Self::Narrow(raster) => raster.shape().into(),
            Self::Wide(wide) => wide.shape,
        }
    }

    /// A copy of some rows.
    pub fn rows(&self, rows: Range<usize>) -> Self {
        match self {
            Self::Narrow(raster) => Self::Narrow(raster.rows(rows)),
            Self::Wide(Wide { shape, values }) => {
                let stride = shape.width * shape.channels;
                let values = values[rows.start * stride..rows.end * stride].to_vec();
                Self::Wide(Wide { shape: ImageShape { height: rows.len(), ..*shape }, values })
            }
        }
    }

    /// Replaces the contents of `values` with the samples of the first row of `region`.
    pub fn read_row(&self, region: Region, values: &mut Vec<u64>) {
        values.clear();
        let shape = self.shape();
        match self {
            Self::Narrow(Raster::Bits(bitmap)) => {
                values.extend(columns(region).map(|x| u64::from(bitmap.get(x, region.top))));
            }
            Self::Narrow(Raster::Samples(Samples { values: all, .. })) => {
                for run in runs(region, shape) {
                    values.extend(all[run].iter().map(|&value| u64::from(value)));
                }
            }
            Self::Wide(wide) => {
                runs(region, shape).for_each(|run| values.extend_from_slice(&wide.values[run]));
            }
        }
    }

    /// ORs `values` into the first row of `region`, so that the bits of one sample can arrive in
    /// several parts.
    pub fn add_row(&mut self, region: Region, values: &[u64]) {
        let (shape, mut values) = (self.shape(), values.iter());
        match self {
            Self::Narrow(Raster::Bits(bitmap)) => {
                columns(region)
                    .zip(values)
                    .for_each(|(x, &bit)| bitmap.set(x, region.top, bit != 0));
            }
            Self::Narrow(Raster::Samples(Samples { values: all, .. })) => {
                for run in runs(region, shape) {
                    all[run].iter_mut().zip(&mut values).for_each(|(sum, &new)| *sum |= new as u16);
                }
            }
            Self::Wide(wide) => {
                for run in runs(region, shape) {
                    wide.values[run]
                        .iter_mut()
                        .zip(&mut values)
                        .for_each(|(sum, &new)| *sum |= new);
                }
            }
        }
    }
}

fn columns(region: Region) -> impl Iterator<Item = usize> {
    (region.left..region.right()).step_by(region.across)
}

/// The index ranges of the samples in a region's first row: one range if they are contiguous, or
/// else one for each pixel.
fn runs(region: Region, shape: ImageShape) -> impl Iterator<Item = Range<usize>> {
    let is_one_run = region.across == 1 && region.channels == shape.channels;
    let (count, length) =
        if is_one_run { (1, region.row_samples()) } else { (region.width, region.channels) };
    columns(region).take(count).map(move |x| {
        let start = (region.top * shape.width + x) * shape.channels + region.first_channel;
        start..start + length
    })
}
